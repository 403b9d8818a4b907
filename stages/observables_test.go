package stages_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

const (
	// tilted is cos(π/8)|00⟩ + sin(π/8)|11⟩, on which the hamiltonian is 2.065685.
	tilted      = "qubit[2] q; ry(pi/4) q[0]; cx q[0], q[1];"
	hamiltonian = `observables = { energy = { II = 0.5, ZZ = 1, IZ = 0.5, ZI = -0.3, XX = 0.8, IX = 0.4, YY = 0.2 } }`
	energy      = 2.065685
	misreading  = "noise \"readout\" {\nzero_to_one = 0.02\none_to_zero = 0.06\n}\n"
	onChip      = "device = device.chip; optimization_level = 2"
)

func depolarized(p float64) string {
	return fmt.Sprintf("noise \"depolarizing\" {\ngates = [\"two_qubit\"]\nprobability = %v\n}\n", p)
}

// piped writes blocks that each read the one before, from addresses and attributes in turn.
func piped(input string, steps ...string) (text string) {
	for i := 0; i < len(steps); i += 2 {
		text, input = text+block(steps[i], input, steps[i+1]), steps[i]
	}
	return text
}

func agrees(t *testing.T, m *schemas.Metric, want float64) {
	t.Helper()
	if m.Status != schemas.StatusOK || !(math.Abs(m.Value-want) <= 4*m.Stderr+1e-9) {
		t.Errorf("%s (%v) is %v ± %v with the status %q; want %v", m.Metric, m.Labels, m.Value, m.Stderr, m.Status, want)
	}
}

func nearly(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestTermsThatShareShotsCovary(t *testing.T) {
	r := runOn(t, map[string]string{"a": tilted}, piped("load.all", "observe.h", hamiltonian, "execute.h", `backend = "ideal"; shots = 100000`, "fit.h", `model = "expectation"`))
	m := r.Metric("fit.h", "expectation")
	agrees(t, m, energy)
	agrees(t, r.Metric("fit.h", "term", "pauli", "YY"), -math.Sqrt(0.5))
	// The three settings deviate by √0.02, √0.48 and √0.02 a shot. Without covariance the first would by √0.17.
	nearly(t, "stderr", m.Stderr, math.Sqrt(0.52/100000), 0.01)
	if m.Scoring.Int("shots") != 300000 {
		t.Errorf("the columns are %v, but three settings suffice", m.Scoring)
	}
}

// idealParities gives each term of observed circuits, from their state vectors.
func idealParities(t *testing.T, rows []*schemas.Circuit) map[string]float64 {
	values := map[string]float64{}
	for _, row := range rows {
		if schemas.StatusOf(row) != schemas.StatusOK {
			continue
		}
		setting, err := observed.SettingOf(&row.Head, row.Circuit.Bits)
		if err != nil {
			t.Fatal(err)
		}
		for _, term := range setting.Terms {
			qubits := 0
			for _, op := range row.Circuit.Ops {
				for _, bit := range term.Bits {
					if op.Gate == circuit.Measure && int(op.B) == bit {
						qubits |= 1 << op.A
					}
				}
			}
			values[row.Labels.Text("name")+" "+term.Pauli] = parityOf(row.Circuit, qubits)
		}
	}
	return values
}

func parityOf(c *circuit.Circuit, qubits int) (mean float64) {
	state := simulators.NewState(c.Qubits, 1)
	for _, op := range c.Ops {
		if op.Gate.IsUnitary() {
			state.Run([]circuit.Op{op})
		}
	}
	for outcome, p := range state.Probabilities(nil) {
		mean += p * float64(1-2*(strings.Count(fmt.Sprintf("%b", outcome&qubits), "1")%2))
	}
	return mean
}

func TestPaulisFollowTheSourceQubitsOrAreRefused(t *testing.T) {
	rng, files, want := rand.New(rand.NewPCG(3, 4)), map[string]string{}, map[string]float64{}
	paulis := []string{"XYZX", "YIXZ", "ZZIZ", "IXYY"}
	for i := range 6 {
		gates := "qubit[4] q; bit[4] c;\n" + volumeCircuit(rng) + []string{"ry(1) q[3]; cx q[3], q[0];", "h q[3]; swap q[3], q[1]; cx q[0], q[3];"}[i%2]
		files[fmt.Sprint(i)] = gates + []string{"", "c[0] = measure q[2]; c[3] = measure q[1];", "c[3] = measure q[0]; c[2] = measure q[1]; c[1] = measure q[2]; c[0] = measure q[3];"}[i%3]
		for _, pauli := range paulis {
			text, qubits := "OPENQASM 3;\ninclude \"stdgates.inc\";\n"+gates, 0
			for q := range 4 {
				if letter := pauli[3-q]; letter != 'I' {
					text, qubits = text+strings.ReplaceAll(map[byte]string{'X': "h @;", 'Y': "sdg @; h @;"}[letter], "@", fmt.Sprintf("q[%d]", q)), qubits|1<<q
				}
			}
			c, err := new(qasm.Reader).Parse("reference", []byte(text))
			if err != nil {
				t.Fatal(err)
			}
			want[fmt.Sprint(i, " ", pauli)] = parityOf(c, qubits)
		}
	}
	observe := "observables = { o = { " + strings.Join(paulis, " = 1, ") + " = 1 } }"
	for _, basis := range []string{`"rz", "sx", "x", "cz"`, `"r", "cz"`} {
		for _, level := range []int{0, 2, 3} {
			compile, fold := fmt.Sprint("device = device.chip; optimization_level = ", level), `method = "global"; scale_factors = [3]`
			r := runOn(t, files, "device \"chip\" {\ntopology = \"line-5\"\nbasis = ["+basis+"]\n}\n"+
				piped("load.all", "transpile.a", compile, "fold.a", fold, "observe.a", observe)+
				piped("load.all", "fold.b", fold, "transpile.b", compile+"; subsets = 1", "observe.b", observe)+
				piped("load.all", "observe.first", observe, "transpile.c", compile))
			for _, address := range []string{"observe.a", "observe.b", "transpile.c"} {
				got := idealParities(t, runtest.Rows[*schemas.Circuit](r, address))
				for key, value := range got {
					if math.Abs(value-want[key]) > 1e-7 {
						t.Errorf("%s, level %d, %s: %s is %v, want %v", basis, level, address, key, value, want[key])
					}
				}
				if refused := len(got) < len(want); refused != (level == 3 && address == "observe.a") || refused && !strings.Contains(r.Warnings, "optimization_level = 2") {
					t.Errorf("%s, level %d, %s: %d of %d values, and the warnings %s", basis, level, address, len(got), len(want), r.Warnings)
				}
			}
		}
	}
}

func TestPrintedSumsReadAlike(t *testing.T) {
	w := runtest.New(t)
	w.Write("a.qasm", "OPENQASM 3;\ninclude \"stdgates.inc\";\n"+tilted)
	for name, text := range map[string]string{
		"op":       "SparsePauliOp(['II', 'ZI', 'XY'],\n              coeffs=[ 5.e-01+0.j, -3.e-01+0.j,\n  1.e+00-0.j])",
		"list":     "[('II', (0.5+0j)), ('ZI', np.complex128(-0.3+0j)), ('XY', (1+0j))]",
		"sparse":   "[('', [], np.complex128(0.5+0j)), ('Z', [1], (-0.3+0j)), ('YX', [0, 1], 1)]",
		"angled":   "<SparseObservable with 3 terms on 2 qubits: (0.5+0j)() + (-0.3+0j)(Z_1) + (1+0j)(X_1 Y_0)>",
		"fermion":  "\ufeffQubitOperator:\r\n(0.5+0j) [] +\r\n-3e-01 [Z1] +\r\n(0.5+1e-17j) [Y0 X1] +\r\n0.5 [X1 Y0]\r\n",
		"opflow":   "0.5 * II\n- 0.3 * ZI\n+ 1.0 * XY",
		"bare":     "XY - 0.3 * ZI + 0.5 * II",
		"negative": "- ZI + ZI - 0.3 * ZI -II + 1.5 * II + XY",
		"json":     "// from a notebook\n" + `{"II": "0.5", "z1": -0.3, "XY": 1}`,
		"jsonlist": `[["II", 0.5], ["ZI", -0.3], ["XY", 1]]`,
	} {
		w.Write("h.txt", text)
		r := w.Run("experiment \"x\" {}\nload \"all\" {\ntable = \"circuits\"\nfiles = [\"a.qasm\"]\n}\n" + block("observe.h", "load.all", `files = { h = "h.txt" }`))
		got := ""
		for _, row := range runtest.Rows[*schemas.Circuit](r, "observe.h") {
			s, _ := observed.SettingOf(&row.Head, 2)
			p, _, _ := observed.ParsePauli(s.Terms[0].Pauli)
			got += fmt.Sprintf("%v %v*%v; ", s.Sums, s.Terms[0].Coefficient, p)
		}
		if got != "[{h 0.5 2}] 1*Y0 X1; [{h 0.5 2}] -0.3*Z1; " {
			t.Errorf("%s gives %s", name, got)
		}
	}
}

func TestMistakesWithObservablesAreNamed(t *testing.T) {
	w := runtest.New(t)
	w.Write("a.qasm", "OPENQASM 3;\ninclude \"stdgates.inc\";\n"+tilted)
	start := "experiment \"x\" {}\n" + chip("line-5", "") + "load \"all\" {\ntable = \"circuits\"\nfiles = [\"a.qasm\"]\n}\n" + block("transpile.t", "load.all", onChip)
	of := func(sum string) string { return block("observe.o", "transpile.t", "observables = { h = "+sum+" }") }
	for blocks, want := range map[string]string{
		block("observe.o", "load.all", `observables = { h = { Z2 = 1 } }`): "acts on qubit 2, but the circuit has qubits 0 to 1",
		of(`{ Z4 = 1 }`):                                  "experiment.hcl:18,15-33: Pauli outside the circuit",
		of(`{ IZZ = 1 }`):                                 "has 3 letters",
		of(`{ ZZ = 1, X = 1 }`):                           "differ in length",
		of(`{ "X0 Z0" = 1 }`):                             "qubit 0 twice",
		of(`{ XA = 1 }`):                                  "is not a Pauli",
		of(`{ II = 1 }`):                                  "Nothing to measure",
		of(`{ ZZ = true }`):                               "not a finite number",
		of(`"0.5 * X Z"`):                                 "is not a term",
		of(`"h.txt"`):                                     "name a file in files",
		of(`"0.5 [X0] +\n0.5j [Y0]"`):                     "not Hermitian",
		of(`"0.5 [X0] +\ntheta [Y0]"`):                    "line 2",
		of(`"0.5 [X0] +\n"`):                              "terms are missing",
		of(`"0.5 [1^ 0]"`):                                "fermionic",
		of(`"SparsePauliOp(['X'], coeffs=[...])"`):        "cut short",
		block("twirl.t", "transpile.t", "readout = true"): "Add an observe block",
		piped("transpile.t", "execute.e", "shots = 9", "fit.f", `model = "expectation"`):              "Add an observe block",
		of(`{ ZZ = 1 }`) + block("twirl.t", "observe.o", "readout = true; instances = 5"):             "opposite pairs",
		of(`{ ZZ = 1 }`) + piped("observe.o", "twirl.t", "readout = true", "transpile.again", onChip): "Transpiling after readout calibration",
		block("generate.g", "transpile.t", `protocol = "noise_learning"; depths = [0, 1]`):            "Odd depth",
		block("generate.g", "load.all", `protocol = "noise_learning"; device = device.chip`):          "add a transpile stage",
	} {
		if _, err := w.Try(start + blocks); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", blocks, err, want)
		}
	}
}

func TestACircuitThatCannotBeObservedStopsNoOther(t *testing.T) {
	r := runOn(t, map[string]string{"narrow": "qubit q; x q;", "bell": bell, "dynamic": dynamic},
		piped("load.all", "observe.o", `observables = { h = { "Z0 Z1" = 2, Z1 = 1 }, one = { I = 3 } }`, "execute.o", `backend = "ideal"; shots = 400`, "fit.o", `model = "expectation"`))
	agrees(t, r.Metric("fit.o", "expectation", "name", "bell", "observable", "h"), 2)
	agrees(t, r.Metric("fit.o", "expectation", "name", "dynamic", "observable", "h"), 1)
	agrees(t, r.Metric("fit.o", "expectation", "name", "bell", "observable", "one"), 3)
	if m := r.Metric("fit.o", "expectation", "name", "narrow", "observable", "h"); !strings.HasPrefix(m.Status, "not observed") || !math.IsNaN(m.Value) {
		t.Errorf("%+v", m)
	}
}

func TestBothReadoutCorrectionsCountTheirCalibration(t *testing.T) {
	// A true ZZ of 0.8 reads c = 0.92² times as much under random flips.
	const c, shots = 0.92 * 0.92, 200000.0
	r := runOn(t, map[string]string{"a": fmt.Sprintf("qubit[2] q; ry(%v) q[0]; sx q[1]; sx q[1]; x q[1];", math.Acos(0.8))}, chip("line-2", misreading)+
		piped("load.all", "transpile.t", onChip, "observe.o", "observables = { h = { ZZ = 1 } }", "twirl.o", "readout = true; instances = 200", "execute.o", "shots = 1000", "fit.o", `model = "expectation"`)+
		piped("observe.o", "generate.c", `protocol = "readout_calibration"`, "execute.c", "shots = 200000", "fit.c", `model = "expectation"; readout_correction = true`))
	agrees(t, r.Metric("fit.o", "expectation", "mitigated", false), 0.8*c)
	agrees(t, r.Metric("fit.c", "expectation", "mitigated", true), 0.8)
	m := r.Metric("fit.o", "expectation", "mitigated", true)
	agrees(t, m, 0.8)
	nearly(t, "stderr", m.Stderr, math.Sqrt((1-0.64*c*c+0.64*(1-c*c))/shots)/c, 0.3)
	// Each qubit's two chances move the value by (0.8 ± the other qubit's Z)/0.92 times their own errors.
	zero, one := 0.02*0.98/shots, 0.06*0.94/shots
	nearly(t, "calibration_stderr", r.Metric("fit.c", "expectation", "mitigated", true).Scoring.Float("calibration_stderr"),
		math.Sqrt(zero*(1.8*1.8+1.6*1.6)+one*0.2*0.2)/0.92, 0.05)
}

func TestTermsAreExtrapolatedApart(t *testing.T) {
	// Qubit 2 has no noise, so the sum is no exponential; and IIX is 0, which has none either.
	files := map[string]string{}
	for i := range 13 {
		files[fmt.Sprint(i)] = strings.Replace(tilted, "[2]", "[3]", 1) + "x q[2];"
	}
	r := runOn(t, files, chip("line-3", depolarized(0.1)+misreading)+piped("load.all", "transpile.t", onChip, "fold.f", `method = "global"; scale_factors = [1, 3, 5]`,
		"observe.o", "observables = { h = { IZZ = 1, ZII = 0.9, IXX = 0.8, IIX = 0.4 } }", "twirl.o", "readout = true; instances = 4", "execute.o", "shots = 10000",
		"extrapolate.o", `method = "exponential"; asymptote = 0`, "fit.o", `model = "expectation"`))
	m := r.Metric("fit.o", "expectation", "name", 0, "mitigated", true)
	if agrees(t, m, 0.1+0.8*math.Sqrt(0.5)); m.Stderr > 0.03 || m.Scoring.Int("shots") != 3*2*4*10000 {
		t.Errorf("%+v", m)
	}
	agrees(t, r.Metric("fit.o", "expectation", "name", 0, "mitigated", false), (1+0.8*math.Sqrt(0.5))*0.9*0.92*0.92-0.9*0.92)
	if method := r.Metric("fit.o", "term", "name", 0, "pauli", "IIX", "mitigated", true).Scoring.Text("method"); method != "linear on 1, 3, 5 with twirled readout" {
		t.Errorf("a term of 0 has the method %q", method)
	}
	if figures := r.Present("extrapolate.o").Figures; len(figures) != 2 || len(figures[1].Panels) != 12 {
		t.Errorf("13 circuits have %d figures", len(figures))
	}
}

func TestLearntNoiseIsCancelledAndAmplifiedInEveryBasis(t *testing.T) {
	rate, predicted := -15*math.Log(1-0.1)/16, piped("rescale.r", "predict.p", "", "fit.p", `model = "expectation"`)
	for _, basis := range []string{`"rz", "sx", "x", "ecr"`, `"r", "cz"`, `"rz", "r", "rxx"`, `"rz", "sx", "cx"`} {
		const twice = "qubit[2] q; ry(pi/4) q[0]; cx q[0], q[1]; barrier q; cx q[0], q[1]; barrier q; cx q[0], q[1];"
		start := "device \"chip\" {\ntopology = \"line-2\"\nbasis = [" + basis + "]\n" + depolarized(0.1) + misreading + "}\n" +
			piped("load.all", "transpile.t", onChip, "generate.n", `protocol = "noise_learning"; depths = [0, 2, 8]; instances = 4`, "execute.n", "shots = 4000", "fit.n", `model = "noise_learning"`) +
			block("observe.o", "transpile.t", hamiltonian)
		r := runOn(t, map[string]string{"a": twice}, start+"rescale \"r\" {\nnoise = fit.n\ninput = observe.o\ngains = [0, 1, 3]\ninstances = 200\nreadout = true\n}\n"+
			piped("rescale.r", "execute.r", "shots = 50", "fit.r", `model = "expectation"`)+predicted)
		if predicted != "" { // without a device, only the inserted Paulis act
			for gain, kept := range map[int]float64{0: 1 / 0.729, 3: 0.729 * 0.729} {
				m := r.Metric("fit.p", "expectation", "scale_factor", gain)
				if agrees(t, m, 0.5+(energy-0.5)*kept); m.Stderr < 0.02 || m.Stderr > 0.2 {
					t.Errorf("the instances' scatter is not in %+v", m)
				}
			}
			predicted = ""
		}
		agrees(t, r.Metric("fit.n", "total_rate"), rate)
		agrees(t, r.Metric("fit.n", "rate", "generator", "X0 Y1"), rate/15)
		for gain, kept := range map[int]float64{0: 1, 1: 0.729, 3: math.Pow(0.9, 9)} {
			agrees(t, r.Metric("fit.r", "expectation", "scale_factor", gain, "mitigated", true), 0.5+(energy-0.5)*kept)
		}
		nearly(t, "γ", math.Abs(runtest.Rows[*schemas.Circuit](r, "rescale.r")[0].Scoring.Float("weight")), math.Exp(6*rate), 0.02)
	}
}
