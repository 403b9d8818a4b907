package characterise_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"

	_ "github.com/qplumb/qplumb/stages" // registers the stages
)

// lines turns "; " into new lines.
func lines(format string, args ...any) string {
	return "experiment \"test\" { seed = 1 }\n" + strings.ReplaceAll(fmt.Sprintf(format, args...), "; ", "\n") + "\n"
}

// stages runs a protocol on device.x, and fits it in a block of its name.
func stages(protocol, settings string, shots int, fit string) string {
	return fmt.Sprintf(`; generate %[1]q {; protocol = %[1]q; device = device.x; %s; }; execute %[1]q {; input = generate.%[1]s; shots = %[3]d; }; fit %[1]q {; input = execute.%[1]s; model = %[1]q; %[4]s; }`,
		protocol, settings, shots, fit)
}

func run(t *testing.T, device string, blocks ...string) *runtest.Result {
	t.Helper()
	return runtest.Run(t, lines(`device "x" {; %s; }%s`, device, strings.Join(blocks, "")))
}

func noise(kind, settings string) string { return fmt.Sprintf(`; noise %q {; %s; }`, kind, settings) }

var misreading = noise("readout", "zero_to_one = 0.01; one_to_zero = 0.03")

// near wants a trusted value within four standard errors of the truth, and an error that is small enough to mean something.
func near(t *testing.T, row *schemas.Metric, truth, vaguest float64) {
	t.Helper()
	if row.Status != schemas.StatusOK || !(math.Abs(row.Value-truth) <= 4*row.Stderr && row.Stderr < vaguest) {
		t.Errorf("%s (%s) is %.6g ± %.3g (%s), want %.6g to better than %.3g", row.Metric, row.Labels, row.Value, row.Stderr, row.Status, truth, vaguest)
	}
}

func has(t *testing.T, row *schemas.Metric, status string, valued bool) {
	t.Helper()
	if row.Status != status || math.IsNaN(row.Value) == valued {
		t.Errorf("%s (%s) is %g with the status %q, want %q", row.Metric, row.Labels, row.Value, row.Status, status)
	}
}

// Echoing neighbours together would keep their ZZ, and give a third of T2.
func TestWaitingQubitsBesideZZ(t *testing.T) {
	r := run(t, `topology = "line-3"; basis = ["rz", "sx", "x", "cz"]`+misreading+noise("relaxation", `t1 = "100us"; t2 = "80us"`)+
		noise("detuning", `sigma = "3kHz"`)+noise("zz", `rate = "200kHz"`),
		stages("t1", "", 2000, ""), stages("echo", "", 2000, ""), stages("zz", `waits = [for j in range(13) : "${j * j * 32}ns"]`, 2000, ""), stages("ramsey", "", 2000, ""),
		`; fit "given" {; input = execute.ramsey; model = "ramsey"; given = [fit.echo, fit.zz]; }`)
	for q, neighbours := range map[string]float64{"0": 1, "1": 2, "2": 1} {
		near(t, r.Metric("fit.t1", "t1", "qubits", q), 100e-6, 3e-6)
		near(t, r.Metric("fit.echo", "t2", "qubits", q), 80e-6, 5e-6)
		for _, fit := range []string{"fit.ramsey", "fit.given"} {
			near(t, r.Metric(fit, "t2_star", "qubits", q), 47.684e-6, 1.5e-6)
			near(t, r.Metric(fit, "sigma", "qubits", q), 3000, 200)
		}
		near(t, r.Metric("fit.ramsey", "offset", "qubits", q), neighbours*100e3, 100)
		near(t, r.Metric("fit.given", "offset", "qubits", q), 0, 1000)
	}
}

func TestZZHasItsSign(t *testing.T) {
	for _, basis := range []string{`["rz", "sx", "x", "cx"]`, `["r", "cz"]`} {
		r := run(t, `topology = "line-3"; basis = `+basis+misreading+noise("relaxation", `t2 = "80us"`)+noise("detuning", `sigma = "20kHz"`)+
			noise("zz", `qubits = [0]; rate = "-310kHz"`)+noise("zz", `qubits = [2]; rate = "5kHz"`), stages("zz", "", 250, ""))
		near(t, r.Metric("fit.zz", "rate", "qubits", "0,1"), -310e3, 500)
		near(t, r.Metric("fit.zz", "rate", "qubits", "1,2"), 5e3, 500)
	}
}

// The quadratic waits alone show these as −0.2 and −0.8 MHz.
func TestAFastTurnIsNotTakenForItsAlias(t *testing.T) {
	const pair = `topology = "line-2"; basis = ["rz", "sx", "x", "cz"]`
	lasting := misreading + noise("relaxation", `t2 = "120us"`)
	near(t, run(t, pair+lasting+noise("detuning", `offset = "3.133MHz"`), stages("ramsey", "qubits = [0]", 250, "")).Metric("fit.ramsey", "offset"), 3.133e6, 500)
	near(t, run(t, pair+lasting+noise("zz", `rate = "4MHz"`), stages("zz", "", 250, "")).Metric("fit.zz", "rate"), 4e6, 500)
}

func TestZZDuringAGateShowsBesideOtherTurns(t *testing.T) {
	for _, gate := range []string{"cx", "ecr"} {
		for during, want := range map[bool]float64{true: math.Pi * -100e3 * 220e-9, false: 0} {
			r := run(t, fmt.Sprintf(`topology = "line-2"; basis = ["rz", "sx", "x", %q]; durations {; one_qubit = "40ns"; two_qubit = "400ns"; }`, gate)+misreading+
				noise("zz", fmt.Sprintf(`rate = "-100kHz"; during_gates = %t`, during))+noise("detuning", `qubits = [0]; offset = "20kHz"; during_gates = true`)+
				noise("overrotation", `gates = ["two_qubit"]; angle = "0.03rad"`), stages("overrotation", "", 250, ""))
			near(t, r.Metric("fit.overrotation", "zz_angle"), want, 0.003)
		}
	}
}

func TestAWaitThatIsWorseThanAMeasurementIsNoReference(t *testing.T) {
	r := run(t, `topology = "line-2"; durations {; measure = "1us"; }`+noise("zz", `rate = "100kHz"`), stages("mid_circuit", "lengths = [1, 5, 15]; samples = 20", 100, ""))
	has(t, r.Metric("fit.mid_circuit", "spectator_error", "qubits", "0"), "worse_waiting", true)
}

func TestAFaultTooLargeToFitIsStillNamed(t *testing.T) {
	const healthy = `topology = "line-2"; basis = ["rz", "sx", "x", "cz"]; durations {; two_qubit = "400ns"; }; noise "relaxation" {; t1 = "100us"; t2 = "100us"; }`
	for _, c := range []struct {
		want, noise string
		protocols   []string
	}{
		{"readout 0;", noise("readout", "qubits = [0]; zero_to_one = 0.45; one_to_zero = 0.5"), []string{"readout", "simultaneous_rb"}},
		{"gate_error 0,1;", noise("depolarizing", `gates = ["cz"]; probability = 0.7`), []string{"readout", "simultaneous_rb"}},
		{"gate_error 1;", noise("depolarizing", `gates = ["one_qubit"]; qubits = [1]; probability = 0.2`), []string{"readout", "simultaneous_rb"}},
		{"dephasing 1;", noise("detuning", `qubits = [1]; sigma = "300kHz"`), []string{"echo", "ramsey"}},
	} {
		blocks := ""
		for _, protocol := range c.protocols {
			blocks += stages(protocol, map[string]string{"simultaneous_rb": "one_qubit_lengths = [1, 50, 100]; two_qubit_lengths = [1, 4, 10]; isolated = false"}[protocol], 250, "")
		}
		found := ""
		for _, row := range runtest.Rows[*schemas.Metric](run(t, healthy+c.noise, blocks, `; device "healthy" {; `+healthy+`; }`,
			fmt.Sprintf(`; fit "kind" {; input = [fit.%s]; model = "fault_kind"; device = device.healthy; }`, strings.Join(c.protocols, ", fit."))), "fit.kind") {
			if row.Metric == "fault" && !(row.Value > 0.8) {
				found += row.Labels.Text("kind") + " " + row.Labels.Text("qubits") + ";"
			}
		}
		if found != c.want {
			t.Errorf("found %q, want %q", found, c.want)
		}
	}
}

func TestZZAmongQubitsThatAreAllCoupled(t *testing.T) {
	r := run(t, `topology = "complete-4"`+misreading+noise("relaxation", `t1 = "60us"`)+noise("zz", `rate = "20kHz"`), stages("zz", "", 250, ""))
	near(t, r.Metric("fit.zz", "rate", "qubits", "1,3"), 20e3, 500)
}

// Few shots and no error to find leave the fit free to wander to an alias.
func TestGatesThatTurnTrueAreTrusted(t *testing.T) {
	for _, row := range runtest.Rows[*schemas.Metric](run(t, `preset = "falcon-27"`, stages("overrotation", "", 250, "")), "fit.overrotation") {
		near(t, row, 0, 0.006)
	}
}

func TestOverrotationOfEveryNativeGate(t *testing.T) {
	for basis, gates := range map[string][]string{`"rz", "sx", "x", "cz"`: {"sx", "x", "cz"}, `"rz", "sx", "x", "cx"`: {"cx"}, `"rz", "sx", "x", "ecr"`: {"ecr"}, `"r", "rxx"`: {"r", "rxx"}} {
		r := run(t, `topology = "line-2"; basis = [`+basis+`]; durations {; one_qubit = "35ns"; two_qubit = "400ns"; }`+misreading+noise("relaxation", `t1 = "80us"; t2 = "60us"`)+
			noise("overrotation", `gates = ["one_qubit"]; angle = "-0.03rad"`)+noise("overrotation", `gates = ["two_qubit"]; angle = "0.05rad"`)+
			noise("stray", `gates = ["cz", "cx", "ecr"]; angle = "0.02rad"`), stages("overrotation", "", 2000, ""))
		for _, gate := range gates {
			if len(gate) == 1 || gate == "sx" {
				near(t, r.Metric("fit.overrotation", "angle", "qubits", "1", "gate", gate), -0.03, 0.002)
				continue
			}
			near(t, r.Metric("fit.overrotation", "angle", "qubits", "0,1", "gate", gate), 0.05, 0.001)
			if gate != "rxx" {
				near(t, r.Metric("fit.overrotation", "stray_angle", "probe", 1), 0.02, 0.001)
			}
		}
	}
}

func TestGateErrorsAndTheirCoherentShare(t *testing.T) {
	chip := `topology = "line-3"; basis = ["rz", "sx", "x", "cz"]` + misreading + noise("depolarizing", `gates = ["cz"]; probability = 0.01`)
	r := run(t, chip+noise("depolarizing", `gates = ["one_qubit"]; probability = 0.002`), stages("simultaneous_rb", "one_qubit_lengths = [1, 100, 300, 600]", 1000, ""))
	near(t, r.Metric("fit.simultaneous_rb", "gate_error", "qubits", "1", "gate", "sx"), 0.001, 1e-4)
	near(t, r.Metric("fit.simultaneous_rb", "drive_crosstalk", "qubits", "1"), 0, 1e-4)
	near(t, r.Metric("fit.simultaneous_rb", "gate_error", "qubits", "1,2", "gate", "cz"), 0.0075, 3e-4)

	r = run(t, chip+noise("overrotation", `gates = ["cz"]; angle = "0.1rad"`), stages("purity_rb", "qubits = [0, 1]; samples = 16; one_qubit_lengths = [1, 2, 3]", 1000, ""))
	near(t, r.Metric("fit.purity_rb", "coherent_share", "qubits", "0,1"), 0.2087, 0.05)
	has(t, r.Metric("fit.purity_rb", "coherent_share", "qubits", "0"), "undetermined", false) // there is no error to share
}

func TestAQubitThatCannotBeFittedStopsNoOther(t *testing.T) {
	protocols := map[string]string{"readout": "one_to_zero", "t1": "t1", "echo": "t2", "ramsey": "t2_star", "overrotation": "angle",
		"simultaneous_rb": "gate_error", "purity_rb": "coherent_share", "mid_circuit": "flip_down"}
	var blocks []string
	for protocol := range protocols {
		settings := ""
		if strings.HasSuffix(protocol, "_rb") {
			settings = "one_qubit_lengths = [1, 20, 60]; two_qubit_lengths = [1, 4, 10]"
		}
		blocks = append(blocks, stages(protocol, settings, 500, ""))
	}
	r := run(t, `topology = "line-3"; basis = ["rz", "sx", "x", "cz"]`+noise("relaxation", `t1 = "100us"; t2 = "80us"`)+noise("depolarizing", "probability = 0.01")+
		noise("readout", "qubits = [1]; zero_to_one = 0.5; one_to_zero = 0.5")+noise("relaxation", `qubits = [2]; t1 = "1us"; t2 = "1us"`), append(blocks, stages("zz", "", 500, ""))...)
	protocols["zz"] = "rate"
	for protocol, metric := range protocols {
		for _, row := range runtest.Rows[*schemas.Metric](r, "fit."+protocol) {
			qubits := row.Labels.Qubits("qubits")
			if row.Metric == metric && (slices.Contains(qubits, 1) && row.Status == schemas.StatusOK && row.Labels.Text("gate") != "cz" || slices.Equal(qubits, []int{0}) && row.Status != schemas.StatusOK) {
				t.Errorf("%s (%s) is %g with the status %q", metric, row.Labels, row.Value, row.Status)
			}
		}
		if figures := r.Present("fit." + protocol).Figures; len(figures) < 2 && protocol != "zz" {
			t.Errorf("%s has %d figures, want a map and curves", protocol, len(figures))
		}
	}
	has(t, r.Metric("fit.t1", "t1", "qubits", "1"), "no_contrast", false)
	has(t, r.Metric("fit.t1", "t1", "qubits", "2"), "fully_decayed", false)
}

func TestTwirledCountsGiveNoValue(t *testing.T) {
	r := run(t, `topology = "line-2"`+noise("relaxation", `t1 = "100us"`), strings.Replace(stages("t1", "", 500, ""), "shots", `method = "stabilizer"; shots`, 1))
	has(t, r.Metric("fit.t1", "t1", "qubits", "0"), chipmetric.Twirled, false)
}

func TestCircuitsDependOnTheDegreeAndNotTheSize(t *testing.T) {
	for protocol, want := range map[string]int{"readout": 4, "t1": 2 * 12, "echo": 2 * 12, "ramsey": 2 * (44 + 12), "zz": 3 * 56, "overrotation": 2*(17+18) + 3*(31+16)} {
		for _, size := range []int{6, 60} {
			r := run(t, fmt.Sprintf(`topology = "line-%d"`, size), fmt.Sprintf(`; generate "x" {; protocol = %q; device = device.x; }`, protocol))
			rows, ids := runtest.Rows[*schemas.Circuit](r, "generate.x"), map[string]bool{}
			for _, row := range rows {
				ids[row.ID] = true
			}
			if len(rows) != want || len(ids) != want {
				t.Errorf("%s has %d circuits with %d IDs on %d qubits, want %d", protocol, len(rows), len(ids), size, want)
			}
		}
	}
}

func TestMistakesAreFoundBeforeRunning(t *testing.T) {
	for blocks, want := range map[string]string{
		stages("t1", "qubits = [7]", 1, ""):                                           "There is no qubit 7",
		stages("echo", "qubits = [1, 1]", 1, ""):                                      "listed twice",
		stages("t1", "qubits = []", 1, ""):                                            "no qubit to measure",
		stages("ramsey", `waits = ["1us", "1000ns", "2us"]`, 1, ""):                   "2 distinct waits",
		stages("zz", "qubits = [0, 2]", 1, ""):                                        "no working coupler",
		stages("purity_rb", "two_qubit_lengths = [1, 2]", 1, ""):                      "at least 3 lengths",
		stages("t1", "", 1, "") + stages("ramsey", "", 1, "given = [fit.t1]"):         "Only fits of echo and zz",
		strings.Replace(stages("t1", "", 1, ""), `model = "t1"`, `model = "echo"`, 1): `Its model is "t1"`,
	} {
		if _, err := runtest.New(t).Try(lines(`device "x" {; topology = "line-3"; }%s`, blocks)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
