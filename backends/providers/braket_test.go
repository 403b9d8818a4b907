package providers_test

import (
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/internal/capabilities"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/loopback"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

const garnet = "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet"

func braketData(t *testing.T, name string) string { return shareddata.Path(t, "data/braket-"+name) }

func middle(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// The expected figures are those that come with the recorded files.
func TestEveryFileOfCapabilitiesMakesATwin(t *testing.T) {
	for name, want := range map[string]struct {
		qubits, pairs, dead int
		uncalibrated        []int
		// medians are of T1 and T2 in µs, and the errors of one qubit, two qubits and readout.
		medians []float64
	}{
		"examples/garnet-2026-05":           {20, 30, 0, nil, []float64{37.81, 8.46, 0.000688, 0.004131, 0.01850}},
		"examples/garnet-2025-08":           {20, 30, 0, nil, []float64{41.23, 8.54, 0.001190, 0.007108, 0.02825}},
		"examples/emerald-2025-11":          {54, 83, 0, nil, []float64{48.47, 13.85, 0.000587, 0.005407, 0.03187}},
		"examples/cepheus-2026-05":          {108, 193, 25, []int{8, 37, 41, 45, 69}, []float64{25.98, 10.72, 0.003183, 0.010503, 0.04100}},
		"examples/forte-enterprise-2026-05": {36, 630, 0, nil, []float64{188e6, 0.95e6, 0.0001, 0.0075, 0.0045}},
		"api/get-device-ibex":               {12, 66, 0, nil, []float64{1.12e6, 0.16e6, 0.000185, 0.02, 0.0022}},
	} {
		d, err := devices.Load(braketData(t, name+".json"))
		if err != nil {
			t.Fatal(err)
		}
		columns, dead, uncalibrated := make([][]float64, 5), 0, []int(nil)
		for i, q := range d.Qubits {
			if q.Uncalibrated {
				uncalibrated = append(uncalibrated, i)
			} else {
				columns[2] = append(columns[2], q.GateError)
			}
			if q.T1 > 0 {
				columns[0], columns[1], columns[4] = append(columns[0], q.T1/1e3), append(columns[1], q.T2/1e3), append(columns[4], (q.ZeroToOne+q.OneToZero)/2)
			}
		}
		for _, e := range d.Edges {
			if e.Dead() {
				dead++
			} else {
				columns[3] = append(columns[3], e.Error)
			}
		}
		if len(d.Qubits) != want.qubits || len(d.Edges) != 2*want.pairs || dead != 2*want.dead || !slices.Equal(uncalibrated, want.uncalibrated) {
			t.Errorf("%s: %d qubits, %d edges, %d dead, uncalibrated %v", name, len(d.Qubits), len(d.Edges), dead, uncalibrated)
		}
		for i, column := range columns {
			if got := middle(column); math.Abs(got/want.medians[i]-1) > 1e-3 {
				t.Errorf("%s: median %d is %v, want %v", name, i, got, want.medians[i])
			}
		}
	}
	d, ibex := devices.Must(devices.Load(braketData(t, "examples/garnet-2026-05.json"))), devices.Must(devices.Load(braketData(t, "api/get-device-ibex.json")))
	got := []float64{d.Qubits[0].ZeroToOne, d.Qubits[0].OneToZero, d.Edge(1, 0).Error, ibex.Qubits[9].GateError, ibex.Qubits[0].GateTime, ibex.Edges[0].Time, ibex.Qubits[0].MeasureTime}
	if want := []float64{0.0107, 0.0132, 0.004031, 0.00035, 45e3, 335e3, 1e6}; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a/b-1) < 2e-4 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRecordedBraketResultsAreReadInBitOrder(t *testing.T) {
	read := func(path string, qubits ...int) (map[string]int, error) {
		files := map[string]json.RawMessage{}
		err := filepath.WalkDir(path, func(file string, _ fs.DirEntry, err error) error {
			name := strings.TrimPrefix(filepath.ToSlash(strings.TrimPrefix(file, path)), "/")
			if name == "" {
				name = "results.json"
			}
			if filepath.Ext(file) == ".json" {
				files[name], err = os.ReadFile(file)
			}
			return err
		})
		reply, _ := json.Marshal(map[string]any{"version": 1, "files": files})
		var p backends.Program
		for _, q := range qubits {
			p.Text += "b = measure $" + strconv.Itoa(q) + ";"
		}
		histograms, fault := backends.ProviderNamed("braket").Decode(reply, []backends.Program{p})
		counts := map[string]int{}
		for _, h := range histograms {
			for i, count := range h.Counts {
				counts[schemas.FormatBits(h.Outcome(i), h.Bits)] = int(count)
			}
		}
		return counts, errors.Join(err, fault)
	}
	flip := braketData(t, "examples/result-flip.json")
	if got, err := read(flip, 3, 4, 5, 2, 1); err != nil || !maps.Equal(got, map[string]int{"00001": 93, "01001": 3, "10001": 2, "00000": 1, "00101": 1}) {
		t.Errorf("%v, %v", got, err)
	}
	if got, err := read(flip, 1, 2, 3, 4, 5); err != nil || got["00100"] != 93 {
		t.Errorf("measured in ascending order: %v, %v", got, err)
	}
	if _, err := read(flip, 3, 4, 5, 2, 6); err == nil {
		t.Error("a result from other qubits was accepted")
	}
	if got, err := read(braketData(t, "examples/result-rewired.json"), 0, 1, 2, 3, 4, 5, 6, 7); err != nil || got["00000000"] != 1 {
		t.Errorf("%v, %v", got, err)
	}
	if got, err := read(braketData(t, "examples/result-feedforward.json"), 8, 18); err != nil || !maps.Equal(got, map[string]int{"10": 383, "01": 362, "00": 129, "11": 126}) {
		t.Errorf("%v, %v", got, err)
	}
	got, err := read(braketData(t, "forte-set"), 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
	if err != nil || len(got) != 95 || got["0000000000000010"] != 2 || got["0000000000000111"] != 2 {
		t.Errorf("%d outcomes, %v", len(got), err)
	}
}

// The server holds each angle to the vendor's range, and gives back the circuit that it read.
func TestEveryAngleReachesBraketsVendorsInRange(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	pulses := []circuit.Gate{circuit.RZ, circuit.SX, circuit.X, circuit.CZ}
	for vendor, basis := range map[string][]circuit.Gate{"ionq": pulses, "rigetti": pulses, "aqt": {circuit.RZ, circuit.R, circuit.RXX}, "iqm": {circuit.RZ, circuit.R, circuit.CZ}} {
		device := devices.Must(devices.Topology("complete-2", basis...)).Clone()
		device.Name = vendor
		v := connect(t, "braket", loopback.Options{Device: device, Unsimulated: true})
		job := backends.Job{Tag: "tag", Device: v.server.Name}
		var circuits []*circuit.Circuit
		for step := -20; step <= 20; step++ {
			c := &circuit.Circuit{Qubits: 2, Bits: 1}
			for range 12 {
				gate, q := basis[rng.IntN(len(basis))], rng.IntN(2)
				if angles := []float64{20*rng.Float64() - 10, 20*rng.Float64() - 10}; gate.Qubits() == 1 {
					c.Add(circuit.One(gate, q, angles[:gate.Params()]...))
				} else {
					c.Add(circuit.Two(gate, q, 1-q, []float64{float64(step) * math.Pi / 8}[:gate.Params()]...))
				}
			}
			c.Add(circuit.Measurement(0, 0))
			p, err := v.provider.Encode(v.machine, c)
			v.must(err)
			circuits, job.Programs, job.Shots = append(circuits, c), append(job.Programs, p), append(job.Shots, 100)
		}
		v.submit(job)
		for i, c := range v.server.Jobs()[0].Circuits {
			got, want := simulators.NewState(2, 1), simulators.NewState(2, 1)
			got.Run(c.Ops[:len(c.Ops)-1])
			want.Run(circuits[i].Ops[:12])
			for outcome := range uint64(4) {
				if math.Abs(cmplx.Abs(got.Amplitude(outcome))-cmplx.Abs(want.Amplitude(outcome))) > 1e-9 {
					t.Fatalf("%v became\n%s", circuits[i].Ops, job.Programs[i].Text)
				}
			}
		}
		if _, err := v.provider.Encode(v.machine, v.parse("h $0; s[0] = measure $0;")); err == nil || !strings.Contains(err.Error(), "transpile") {
			t.Errorf("a gate that the device lacks gave %v", err)
		}
	}
}

func TestAClientTokenMakesOneTask(t *testing.T) {
	v := connect(t, "braket", loopback.Options{})
	job := v.job(flip)
	v.submit(job)
	v.submit(job)
	job.Shots[0]++
	if _, err := v.service.Submit(t.Context(), job); err == nil || refused(err) || len(v.server.Jobs()) != 1 {
		t.Errorf("%d tasks; another request under the token gave %#v", len(v.server.Jobs()), err)
	}
	// The task is in the last region that is searched.
	if ids, err := v.service.(backends.Finder).Find(t.Context(), job.Tag); err != nil || !slices.Equal(ids, []string{v.server.Jobs()[0].ID}) {
		t.Errorf("found %v, %v", ids, err)
	}
	if listed, err := v.service.Devices(t.Context()); err != nil || !slices.Equal(listed, []backends.Listing{{Name: "iqm/Garnet", Status: "online in eu-north-1"}}) {
		t.Errorf("listed %v, %v", listed, err)
	}
}

func TestAWSCredentialsComeFromTheUsualChain(t *testing.T) {
	server, folder := loopback.Start("braket", loopback.Options{}), t.TempDir()
	defer server.Close()
	for _, setting := range os.Environ() {
		if name, _, _ := strings.Cut(setting, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	for name, value := range server.Env() {
		t.Setenv(name, value)
	}
	file := filepath.Join(folder, "credentials")
	for name, value := range map[string]string{"HOME": folder, "AWS_ACCESS_KEY_ID": "", "AWS_SECRET_ACCESS_KEY": "", "AWS_SHARED_CREDENTIALS_FILE": file} {
		t.Setenv(name, value)
	}
	const session = "a-session-token-0123456789"
	if err := os.WriteFile(file, []byte("[lab]\naws_access_key_id = "+loopback.AccessKey+"\naws_secret_access_key = "+loopback.Token+"\naws_session_token = "+session+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	provider := backends.ProviderNamed("braket")
	for _, profile := range []string{"", "absent"} {
		t.Setenv("AWS_PROFILE", profile)
		if _, err := provider.Connect(os.Getenv); !errors.Is(err, backends.ErrNoCredentials) || server.Requests() > 0 {
			t.Errorf("the profile %q gave %v", profile, err)
		}
	}
	t.Setenv("AWS_PROFILE", "lab")
	service, err := provider.Connect(os.Getenv)
	if err == nil {
		_, err = service.Calibration(t.Context(), garnet, "")
	}
	if err != nil {
		t.Fatal(err)
	}
	server.Inject(loopback.Describe, loopback.Expired)
	if _, err := service.Calibration(t.Context(), garnet, ""); err == nil || !strings.Contains(err.Error(), "[secret]") || strings.Contains(err.Error(), session) {
		t.Errorf("an echoed session token gave %v", err)
	}
}

func TestExecutionWindows(t *testing.T) {
	windows := capabilities.Windows{{ExecutionDay: "Weekdays", WindowStartHour: "22:00:00", WindowEndHour: "01:59:59"}, {ExecutionDay: "Sunday", WindowStartHour: "08:00", WindowEndHour: "09:00"}}
	// 2 January 2026 is a Friday.
	for now, want := range map[string]string{"02 12:00": "02 22:00", "02 23:00": "02 23:00", "03 01:59": "03 01:59", "03 02:00": "04 08:00", "04 09:01": "05 22:00", "05 01:00": "05 22:00"} {
		at, _ := time.Parse("2006-01-02 15:04", "2026-01-"+now)
		if got := windows.Opens(at.In(time.FixedZone("", 5*3600))).UTC().Format("02 15:04"); got != want {
			t.Errorf("at %s it opens at %s, want %s", now, got, want)
		}
	}
}
