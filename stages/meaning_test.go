package stages_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
)

const (
	pair    = "qubit[2] q; bit[2] c;\n"
	bell    = pair + "h q[0]; cx q[0], q[1]; c = measure q;"
	dynamic = pair + "x q[0]; c[0] = measure q[0]; if (c[0]) x q[1]; c[1] = measure q[1];"
)

// runOn runs blocks on OpenQASM 3 programs, which load.all holds by name.
func runOn(t *testing.T, files map[string]string, blocks string) *runtest.Result {
	t.Helper()
	w := runtest.New(t)
	for name, text := range files {
		w.Write(name+".qasm", "OPENQASM 3;\ninclude \"stdgates.inc\";\n"+text)
	}
	return w.Run("experiment \"test\" { seed = 1 }\nload \"all\" {\ntable = \"circuits\"\nfiles = glob(\"*.qasm\")\n}\n" + blocks)
}

// chip has instant gates.
func chip(topology, noise string) string {
	return fmt.Sprintf("device \"chip\" {\ntopology = %q\nbasis = [\"id\", \"rz\", \"sx\", \"x\", \"cz\"]\n%s\n}\n", topology, noise)
}

// block writes a stage from attributes separated by semicolons.
func block(address, input, attributes string) string {
	kind, name, _ := strings.Cut(address, ".")
	return fmt.Sprintf("%s %q {\ninput = %s\n%s\n}\n", kind, name, input, strings.ReplaceAll(attributes, ";", "\n"))
}

// volumeCircuit is a three-qubit model circuit, with one block of three cx in each layer.
func volumeCircuit(rng *rand.Rand) (text string) {
	for range 3 {
		on := rng.Perm(3)
		for i := range 4 {
			for _, q := range on[:2] {
				text += fmt.Sprintf("U(%f, %f, %f) q[%d];\n", math.Acos(1-2*rng.Float64()), 6*rng.Float64(), 6*rng.Float64(), q)
			}
			if i < 3 {
				text += fmt.Sprintf("cx q[%d], q[%d];\n", on[0], on[1])
			}
		}
	}
	return text
}

func TestSpareQubitsAndBitsAreNoPartOfAVolume(t *testing.T) {
	const measure = "c[0] = measure q[0]; c[1] = measure q[1]; "
	var want float64
	for _, c := range []struct{ registers, ending string }{
		{"qubit[3] q; bit[3] c;", "c = measure q;"},
		{"qubit[5] q; bit[3] c;", "swap q[2], q[3]; swap q[3], q[4];" + measure + "c[2] = measure q[4];"},
		{"qubit[27] q; bit[27] c;", measure + "c[25] = measure q[2];"},
	} {
		files, rng := map[string]string{}, rand.New(rand.NewPCG(1, 2))
		for i := range 100 {
			files[fmt.Sprint(i)] = c.registers + volumeCircuit(rng) + c.ending
		}
		r := runOn(t, files, block("execute.run", "load.all", `backend = "ideal"; shots = 200`)+block("fit.volume", "execute.run", `model = "quantum_volume"`))
		got := map[string]*schemas.Metric{}
		for _, m := range runtest.Rows[*schemas.Metric](r, "fit.volume") {
			got[m.Metric] = m
		}
		heavy := got["heavy_output_probability"]
		if want == 0 {
			want = heavy.Value
		}
		if got["volume"].Value != 8 || heavy.Labels.Int(label.Width) != 3 || math.Abs(heavy.Value-want) > 0.015 {
			t.Errorf("%s: volume %v, and %+v; want heavy outputs near %v", c.registers, got["volume"].Value, heavy, want)
		}
	}
}

func TestMeasuredSpareQubitsAreNoPartOfAHeavySet(t *testing.T) {
	const gates = "ry(0.8) q[0]; ry(1.0) q[1]; ry(1.2) q[3];"
	rows := runtest.Rows[*schemas.Circuit](runOn(t, map[string]string{"a": "qubit[5] q;" + gates}, ""), "load.all")
	// The four likeliest of eight outcomes have at most one bit set.
	a, b, c := math.Pow(math.Sin(0.4), 2), math.Pow(math.Sin(0.5), 2), math.Pow(math.Sin(0.6), 2)
	want := 1 - a*b - a*c - b*c + 2*a*b*c
	if bits, _ := schemas.Lookup[[]int](rows[0].Scoring, "heavy_bits"); !slices.Equal(bits, []int{0, 1, 3}) || !near(rows[0].Scoring.Float("ideal_heavy_output"), want) {
		t.Errorf("got %v, want %v", rows[0].Scoring, want)
	}
}

func TestVirtualGatesAreNoPartOfAScale(t *testing.T) {
	const one = "qubit q;\n"
	files := map[string]string{"turns": one + "sx q; sx q; sx q; sx q;", "flips": one + "rz(1) q; x q; rz(2) q; x q; rz(3) q;"}
	blocks := chip("line-2", "noise \"depolarizing\" {\nprobability = 0.02\ngates = [\"one_qubit\"]\n}")
	folds := map[string]string{"global": `method = "global"`, "local": `method = "local"; gates = "all"; device = device.chip`}
	for name, method := range folds {
		blocks += block("fold."+name, "load.all", method+"; scale_factors = [1, 3, 5]") +
			block("transpile."+name, "fold."+name, "device = device.chip; optimization_level = 0") +
			block("execute."+name, "fold."+name, "device = device.chip; shots = 1000000") +
			block("extrapolate."+name, "execute."+name, `method = "exponential"; asymptote = 0; observable = "parity"`)
	}
	r := runOn(t, files, blocks)
	for name := range folds {
		for _, row := range append(runtest.Rows[*schemas.Circuit](r, "fold."+name), runtest.Rows[*schemas.Circuit](r, "transpile."+name)...) {
			if row.Labels.Get(label.AchievedScale) != row.Labels.Get(label.ScaleFactor) {
				t.Errorf("%s: %v", name, row.Labels)
			}
		}
		for _, row := range runtest.Rows[*schemas.Estimate](r, "extrapolate."+name) {
			if row.Labels.Float(label.ScaleFactor) == 0 && !(math.Abs(row.Value-1) < 0.003) {
				t.Errorf("%s: %v is %v, want 1", name, row.Labels, row.Value)
			}
		}
	}
}

func TestWaitsLastAsLongAsOpenQASMSays(t *testing.T) {
	const ring = "qubit[3] q; bit[3] c; x q; cz q[0], q[1]; cz q[1], q[2]; cz q[0], q[2];"
	// Every qubit is in 1, so all are seen in it with the chance exp(−(sum of their waits)/T1).
	cases := map[string]struct {
		text  string
		waits float64
	}{
		"joint":   {pair + "x q; barrier q; delay[10us] q[0]; delay[1us] q[0], q[1]; delay[10us] q[1]; c = measure q;", 42},
		"spare":   {"qubit[2] q; bit c; x q[0]; barrier q; delay[10us] q[1]; barrier q; c = measure q[0];", 10},
		"after":   {"qubit q; bit c; x q; c = measure q; delay[10us] q;", 0},
		"routed":  {ring + "c = measure q; delay[10us] q;", 0},
		"awaited": {ring + "c[0] = measure q[0]; c[2] = measure q[2]; barrier q; delay[5us] q[1]; rz(1) q[1]; c[1] = measure q[1];", 5},
	}
	files := map[string]string{}
	for name, c := range cases {
		files[name] = c.text
	}
	const shots = 200000
	run := fmt.Sprint("shots = ", shots)
	r := runOn(t, files, chip("line-3", "noise \"relaxation\" {\nt1 = \"10us\"\nt2 = \"10us\"\n}")+
		block("transpile.native", "load.all", "device = device.chip")+block("execute.native", "transpile.native", run)+
		block("fold.local", "transpile.native", `method = "local"; gates = "all"; scale_factors = [3]`)+block("execute.local", "fold.local", run)+
		block("fold.global", "transpile.native", `method = "global"; scale_factors = [3]`)+block("execute.global", "fold.global", run))
	for _, stage := range []string{"native", "local", "global"} {
		for _, row := range runtest.Rows[*schemas.Counts](r, "execute."+stage) {
			name := row.Labels.Text(label.Name)
			if stage == "global" && name == "awaited" && !strings.HasPrefix(row.Status, "not folded: ") {
				t.Errorf("a global fold of a timed measurement is %q", row.Status)
			}
			if stage == "global" && cases[name].waits > 0 {
				continue // it repeats them
			}
			got, want := 0.0, math.Exp(-cases[name].waits/10)
			for i, count := range row.Histogram.Counts {
				if row.Histogram.Outcome(i)[0] == 1<<row.Histogram.Bits-1 {
					got = float64(count) / shots
				}
			}
			if math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/shots) {
				t.Errorf("%s, %s: %v, want %v", stage, name, got, want)
			}
		}
	}
}

func TestAnIdentityGateIsAWait(t *testing.T) {
	r := runOn(t, map[string]string{"a": "qubit q; x q; id q; id q;"}, `device "chip" {
  topology = "line-2"
  basis    = ["rz", "sx", "x", "cz"]
  durations { one_qubit = "40ns" }
}
`+block("transpile.kept", "load.all", "device = device.chip; optimization_level = 0")+block("transpile.merged", "load.all", "device = device.chip"))
	kept := runtest.Rows[*schemas.Circuit](r, "transpile.kept")[0].Circuit
	if times, _ := readoutTimes(kept); times[0] != 80 || kept.Ops[0].Gate != circuit.X || !strings.Contains(r.Warnings, "id gates were merged away") {
		t.Errorf("it waits %v ns, and the warnings are %q", times, r.Warnings)
	}
}
