package providers_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/internal/catalog"
	_ "github.com/qplumb/qplumb/backends/providers"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/loopback"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/shareddata"
)

// TestMain lets the test binary stand in for the command provider's program.
func TestMain(m *testing.M) {
	if len(os.Args) != 3 || os.Args[1] != "bridge" {
		os.Exit(m.Run())
	}
	if loopback.Bridge(os.Args[2], os.Stdin, os.Stdout) != nil {
		os.Exit(1)
	}
}

// vendor is a provider's client on a loopback server of its own.
type vendor struct {
	*testing.T
	provider backends.Provider
	service  backends.Service
	server   *loopback.Server
	machine  *backends.Machine
	document []byte
}

func connect(t *testing.T, name string, options loopback.Options, settings ...string) *vendor {
	t.Helper()
	v := &vendor{T: t, provider: backends.ProviderNamed(name), server: loopback.Start(name, options)}
	t.Cleanup(v.server.Close)
	env := v.server.Env()
	program, err := json.Marshal([]string{os.Args[0], "bridge", v.server.URL})
	v.must(err)
	env["QPLUMB_COMMAND"] = string(program)
	for _, setting := range settings {
		variable, value, _ := strings.Cut(setting, "=")
		env[variable] = value
	}
	v.service, err = v.provider.Connect(func(name string) string { return env[name] })
	v.must(err)
	v.document, err = v.service.Calibration(t.Context(), v.server.Name, "")
	v.must(err)
	v.machine, err = v.provider.Describe(v.server.Name, v.document)
	v.must(err)
	return v
}

func (v *vendor) must(err error) {
	if v.Helper(); err != nil {
		v.Fatal(err)
	}
}

func (v *vendor) parse(statements string) *circuit.Circuit {
	v.Helper()
	c, err := qasm.Reader{}.Parse("test", []byte(`OPENQASM 3.0; include "stdgates.inc"; bit[2] s; bit[2] d; `+statements))
	v.must(err)
	return c
}

func (v *vendor) job(statements string) backends.Job {
	v.Helper()
	p, err := v.provider.Encode(v.machine, v.parse(statements))
	v.must(err)
	return backends.Job{Tag: "tag", Device: v.server.Name, Programs: []backends.Program{p}, Shots: []int{2}}
}

func (v *vendor) submit(job backends.Job) backends.Status {
	v.Helper()
	id, err := v.service.Submit(v.Context(), job)
	v.must(err)
	status, err := v.service.Status(v.Context(), id)
	v.must(err)
	return status
}

func refused(err error) bool { return errors.As(err, new(*backends.Refusal)) }

const flip = "x $0; s[0] = measure $0;"

func TestOnlyADocumentedStatusIsARefusal(t *testing.T) {
	for name, documented := range map[string][]int{"ibm": {400, 404, 409}, "iqm": {400, 404, 422}, "aqt": {404, 422}, "mqss": nil, "ionq": {400},
		"braket": {400, 402, 404, 410, 424}} {
		v := connect(t, name, loopback.Options{})
		job := v.job(flip)
		if name == "braket" {
			job.Device = garnet // which needs no search
		}
		for _, code := range []int{400, 401, 402, 403, 404, 408, 409, 410, 413, 422, 424, 429, 499, 500, 503} {
			gateway := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }))
			env := v.server.Env()
			env["QPLUMB_"+strings.ToUpper(name)+"_ENDPOINT"], env["QPLUMB_AQT_WORKSPACE"] = gateway.URL, "lab"
			service, err := v.provider.Connect(func(name string) string { return env[name] })
			v.must(err)
			_, err = service.Submit(t.Context(), job)
			refusal, certain := errors.AsType[*backends.Refusal](err)
			if err == nil || certain != slices.Contains(append(documented, 401, 403, 413, 429), code) || certain && refusal.Temporary != (code == 429) {
				t.Errorf("%s, %d: %#v", name, code, err)
			}
			gateway.Close()
		}
	}
}

func TestAProgramSaysWhetherItIsIdempotent(t *testing.T) {
	for idempotent, want := range map[bool]time.Duration{true: time.Hour, false: 0} {
		v := connect(t, "command", loopback.Options{Idempotent: idempotent})
		v.submit(v.job(flip))
		v.submit(v.job(flip))
		if got := v.service.(interface{ RepeatWindow() time.Duration }).RepeatWindow(); got != want || (len(v.server.Jobs()) == 1) != idempotent {
			t.Errorf("idempotent %v: %d jobs, and a window of %s", idempotent, len(v.server.Jobs()), got)
		}
	}
}

func TestIQMGetsFloatsEvenForAStoredText(t *testing.T) {
	v := connect(t, "iqm", loopback.Options{})
	job := v.job("id $0; " + flip)
	v.submit(job)
	job.Programs[0].Text = `[{"name":"prx","locus":["QB1"],"args":{"angle":3,"phase":-0}},{"name":"measure","locus":["QB1"],"args":{"key":"m0"}}]`
	v.submit(job)
	job.Programs[0].Text = strings.Replace(job.Programs[0].Text, `:3,`, `: 3,`, 1)
	if _, err := v.service.Submit(t.Context(), job); !refused(err) {
		t.Errorf("the server took an integer: %v", err)
	}
}

func TestIQMSettingsAndQueue(t *testing.T) {
	const long = "x $0; delay[250ms] $0; s[0] = measure $0;"
	v := connect(t, "iqm", loopback.Options{}, "QPLUMB_IQM_TIMESLOT=true")
	v.server.Hold(true)
	if first, second := v.submit(v.job(long)), v.submit(v.job(flip)); first.QueuePosition != 1 || second.QueuePosition != 2 || !v.server.Jobs()[0].Timeslot {
		t.Errorf("%+v, %+v, %+v", first, second, v.server.Jobs()[0])
	}
	for _, ratio := range []string{"2", "server"} {
		v = connect(t, "iqm", loopback.Options{}, "QPLUMB_IQM_MAX_DURATION_OVER_T2="+ratio)
		v.submit(v.job(flip))
		if _, err := v.service.Submit(t.Context(), v.job(long)); !refused(err) || v.server.Jobs()[0].Timeslot {
			t.Errorf("%s: %v", ratio, err)
		}
	}
}

func TestIQMsTwinHasTheFinalReadout(t *testing.T) {
	v := connect(t, "iqm", loopback.Options{})
	want := devices.Must(devices.Preset("garnet-20")).Qubits[3].OneToZero
	if got := v.machine.Device.Qubits[3].OneToZero; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	released, err := v.provider.Describe("x", []byte(strings.Replace(string(v.document), `,"version":2`, "", 1)))
	if v.must(err); released.Device.Qubits[3].OneToZero != 2*want || !strings.Contains(fmt.Sprint(released.Warnings), "--refresh") {
		t.Errorf("a calibration pinned by the release reads as %+v, with %q", released.Device.Qubits[3], released.Warnings)
	}
}

func TestIQMIsSentNoUncalibratedGate(t *testing.T) {
	device := devices.Must(devices.Topology("line-2", circuit.R, circuit.CZ)).Clone()
	device.Edges[0].Error, device.Edges[1].Error = 1, 1
	v := connect(t, "iqm", loopback.Options{Device: device})
	if _, err := v.provider.Encode(v.machine, v.parse("cz $1, $0; "+flip)); err == nil || !strings.Contains(err.Error(), "QB2 and QB1") {
		t.Error(err)
	}
}

// The instructions are replayed as IQM schedules them: each as soon as its qubits are free.
func TestIQMsEarlyScheduleIsOurLateOne(t *testing.T) {
	v := connect(t, "iqm", loopback.Options{Device: devices.Must(devices.Topology("complete-4", circuit.R, circuit.CZ))})
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		c := &circuit.Circuit{Qubits: 4, Bits: 4}
		for range 20 {
			on := rng.Perm(4)
			c.Add([]circuit.Op{circuit.One(circuit.R, on[0], 1, 2), circuit.Two(circuit.CZ, on[0], on[1]), circuit.One(circuit.RZ, on[0], 1),
				circuit.One(circuit.Delay, on[0], 100), circuit.Fence(on[:2]...)}[rng.IntN(5)])
		}
		for q := range 4 {
			c.Add(circuit.Measurement(q, q))
		}
		var want, got []float64
		for i, start := range schedule.Late(c, v.machine.Device).Start {
			if gate := c.Ops[i].Gate; gate == circuit.R || gate == circuit.CZ || i == len(c.Ops)-1 {
				want = append(want, start)
			}
		}
		c.Add(circuit.Fence(0, 1, 2, 3))
		p, err := v.provider.Encode(v.machine, c)
		v.must(err)
		var instructions []struct {
			Name  string
			Locus []string
			Args  struct{ Duration float64 }
		}
		v.must(json.Unmarshal([]byte(p.Text), &instructions))
		free := map[string]float64{}
		for _, in := range instructions {
			start := 0.0
			for _, q := range in.Locus {
				start = max(start, free[q])
			}
			for _, q := range in.Locus {
				free[q] = start + map[string]float64{"prx": 20, "cz": 40, "delay": in.Args.Duration * 1e9}[in.Name]
			}
			if in.Name != "delay" && in.Name != "barrier" {
				got = append(got, start)
			}
		}
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }) || instructions[len(instructions)-1].Name != "measure" {
			t.Fatalf("the gates start at\n%v, want\n%v in\n%s", got, want, p.Text)
		}
	}
}

// realIBM serves a recorded device, with replacements in its configuration and properties.
func realIBM(t *testing.T, name string, replacements ...string) *vendor {
	folder := shareddata.Path(t, "data/devices/"+name)
	files, err := catalog.Files(folder)
	if err != nil {
		t.Fatal(err)
	}
	read := func(path string) json.RawMessage {
		text, _ := os.ReadFile(path)
		return json.RawMessage(strings.NewReplacer(replacements...).Replace(string(text)))
	}
	return connect(t, "ibm", loopback.Options{Device: devices.Must(devices.Load(folder)), Configuration: read(files[0]), Properties: read(files[1])})
}

func TestIBMIsSentOnlyWhatItsTargetHas(t *testing.T) {
	const measured = "s[0] = measure $0; s[1] = measure $1; "
	miami, manila, withoutID := realIBM(t, "miami"), realIBM(t, "manila"), realIBM(t, "manila", `"id"`, `"other"`)
	for _, c := range []struct {
		*vendor
		statements, sent, refusal string
	}{
		{miami, "reset $0; " + flip, "c;\nx $0;", ""},
		{miami, "x $0; reset $0; " + flip, "", "it has no reset"},
		{miami, measured + "if (s[0]) x $0;", "", "it has no conditions"},
		{withoutID, "id $0; " + flip, "delay[160dt] $0;", ""},
		{manila, measured + "if (s == 2) x $0; d[0] = measure $0;", "if (c == 2) { x $0; }", ""},
		{manila, "d[0] = measure $0; if (d == 1) x $0;", "if (c == 4) { x $0; }", ""},
		{manila, measured + "d[0] = measure $0; if (s == 2) x $0;", "", "tests one bit"},
		{manila, measured + "if (s[0]) reset $0;", "", "under a condition"},
	} {
		p, err := c.provider.Encode(c.machine, c.parse(c.statements))
		if (err != nil) != (c.refusal != "") || !strings.Contains(p.Text, c.sent) || !strings.Contains(fmt.Sprint(err), c.refusal) {
			t.Errorf("%s gave %q, %v", c.statements, p.Text, err)
		} else if err == nil {
			c.submit(c.job(c.statements))
		}
		// As it stands, the circuit is one that the server refuses.
		job := c.job(flip)
		job.Programs[0], err = c.provider.(interface {
			EncodeFormerly(*backends.Machine, *circuit.Circuit) (backends.Program, error)
		}).EncodeFormerly(c.machine, c.parse(c.statements))
		c.must(err)
		if _, err := c.service.Submit(t.Context(), job); !refused(err) {
			t.Errorf("the server took %s: %v", c.statements, err)
		}
	}
	faulty := realIBM(t, "manila", `"name": "T1"`, `"name": "operational", "value": 0}, {"name": "T1"`)
	if _, err := faulty.provider.Encode(faulty.machine, faulty.parse(flip)); err == nil || !strings.Contains(err.Error(), "not operational") {
		t.Errorf("on a faulty qubit: %v", err)
	}

	job := miami.job(flip)
	job.Shots[0], job.Seconds = 10_000_000, 40_000
	if status := miami.submit(job); !status.OutOfTime || miami.machine.Limits.Seconds != 10800 {
		t.Errorf("eleven hours ended as %+v", status)
	}
	job.Shots[0], job.Seconds = 1000, 4
	if status := miami.submit(job); status.State != backends.Completed || !strings.Contains(string(miami.server.Jobs()[2].Body), `"cost":310`) {
		t.Errorf("four seconds ended as %+v", status)
	}
}

func TestIBMJobsShareABatchWhileItLasts(t *testing.T) {
	for _, c := range []struct {
		seconds   float64
		noBatches bool
		want      string
	}{{1, false, "[batch-1 batch-1 batch-1 batch-1 batch-1]"}, {5400, false, "[batch-1 batch-1 batch-1 batch-2 batch-2]"}, {1, true, "[    ]"}} {
		v := connect(t, "ibm", loopback.Options{NoBatches: c.noBatches, Device: devices.Must(devices.Preset("falcon-27"))})
		var batches []string
		for i, job := range slices.Repeat([]backends.Job{v.job(flip)}, 5) {
			job.Seconds, job.Following = c.seconds, 4-i
			v.submit(job)
			batches = append(batches, v.server.Jobs()[i].Batch)
		}
		if fmt.Sprint(batches) != c.want || v.server.OpenBatches() > 0 {
			t.Errorf("%+v: %q, with %d open", c, batches, v.server.OpenBatches())
		}
	}
}

func TestMQSSLimitsAreTheResources(t *testing.T) {
	for name, shots := range map[string]int{"AQT20": 200, "QExa20": 20000} {
		v := connect(t, "mqss", loopback.Options{Name: name})
		_, err := v.provider.Encode(v.machine, v.parse(strings.Repeat("x $0; ", 2000)+flip))
		job := v.job(flip)
		job.Shots[0] = 201
		_, tooMany := v.service.Submit(t.Context(), job)
		if small := shots == 200; v.machine.Limits.Shots != shots || errors.Is(err, backends.ErrTooLong) != small || (tooMany != nil) != small {
			t.Errorf("%s has %+v: %v, %v", name, v.machine.Limits, err, tooMany)
		}
	}
}
