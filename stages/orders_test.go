package stages_test

import (
	"context"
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
	"github.com/qplumb/qplumb/simulators"
)

// oddCircuit writes a program with spare qubits and bits, waits in any place, and perhaps only virtual gates or nothing at all.
func oddCircuit(rng *rand.Rand) string {
	qubits := 2 + rng.IntN(3)
	active, bits := 1+rng.IntN(qubits), rng.Perm(qubits+rng.IntN(3))
	text := fmt.Sprintf("qubit[%d] q; bit[%d] c;\n", qubits, len(bits))
	gates := [][]string{{"rz(0.7)"}, {"sx", "x", "rz(1.1)", "id"}, {"sx", "cz", "rz(0.4)", "cz"}, {"h", "t", "cx", "swap", "ry(0.9)"}}[rng.IntN(4)]
	wait := func() {
		pair := rng.Perm(qubits)
		switch length := 1 + rng.IntN(9); rng.IntN(4) {
		case 0:
			text += fmt.Sprintf("barrier q[%d], q[%d];\n", pair[0], pair[1])
		case 1:
			text += fmt.Sprintf("delay[%dus] q[%d], q[%d];\n", length, pair[0], pair[1])
		default:
			text += fmt.Sprintf("delay[%dus] q[%d];\n", length, pair[0])
		}
	}
	for range rng.IntN(12) {
		switch gate, on := gates[rng.IntN(len(gates))], rng.Perm(active); {
		case rng.IntN(3) == 0:
			wait()
		case !slices.Contains([]string{"cz", "cx", "swap"}, gate):
			text += fmt.Sprintf("%s q[%d];\n", gate, on[0])
		case active > 1:
			text += fmt.Sprintf("%s q[%d], q[%d];\n", gate, on[0], on[1])
		}
	}
	for _, q := range rng.Perm(active)[:rng.IntN(active+1)] {
		if text += fmt.Sprintf("c[%d] = measure q[%d];\n", bits[q], q); rng.IntN(3) == 0 {
			wait()
		}
	}
	return text
}

// readoutTimes gives, for instant gates, the earliest time of each bit's measurement, and the length of the whole.
func readoutTimes(c *circuit.Circuit) (times []float64, length float64) {
	times, clock := make([]float64, c.Bits), make([]float64, c.Qubits)
	for _, op := range c.Ops {
		at := 0.0
		for q := range op.Qubits() {
			at = max(at, clock[q])
		}
		switch op.Gate {
		case circuit.Delay:
			at += op.Params[0]
		case circuit.Measure:
			times[op.B] = at
		}
		for q := range op.Qubits() {
			clock[q] = at
		}
	}
	return times, slices.Max(clock)
}

var transforms = map[rune]struct{ kind, attributes string }{
	'c': {"transpile", "optimization_level = 1"},
	'C': {"transpile", "optimization_level = 3"},
	'l': {"fold", "method = \"local\"\ngates = \"all\"\nscale_factors = [1, 3]"},
	'g': {"fold", "method = \"global\"\nscale_factors = [1, 3]"},
	't': {"twirl", "instances = 1"},
	'd': {"dynamical_decoupling", ""},
}

// orders writes a block for every order of different stages that can follow the given one, named after that order.
func orders(order, input, choices string) (blocks string, addresses []string) {
	for _, letter := range choices {
		if letter == 't' && strings.Contains(order, "d") { // validate refuses it
			continue
		}
		next, stage := order+string(letter), transforms[letter]
		address := stage.kind + "." + next
		later, more := orders(next, address, strings.ReplaceAll(choices, string(letter), ""))
		blocks += fmt.Sprintf("%s %q {\ninput = %s\ndevice = device.chip\n%s\n}\n%s", stage.kind, next, input, stage.attributes, later)
		addresses = slices.Concat(addresses, []string{address}, more)
	}
	return blocks, addresses
}

func TestOddCircuitsKeepTheirMeaningThroughEveryOrderOfStages(t *testing.T) {
	for seed, c := range []struct{ topology, choices string }{{"complete-4", "cltd"}, {"line-4", "Cgtd"}} {
		files := map[string]string{"empty": "qubit[2] q;", "bell": bell, "dynamic": dynamic}
		rng := rand.New(rand.NewPCG(15, uint64(seed)))
		for i := range 45 {
			files[fmt.Sprint("odd", i)] = oddCircuit(rng)
		}
		blocks, addresses := orders("", "load.all", c.choices)
		r := runOn(t, files, chip(c.topology, "")+blocks)
		sources := map[string]*circuit.Circuit{}
		for _, row := range runtest.Rows[*schemas.Circuit](r, "load.all") {
			sources[row.Labels.Text(label.Name)] = row.Circuit
		}
		for _, address := range addresses {
			_, order, _ := strings.Cut(address, ".")
			seen, usable := map[string]bool{}, 0
			for _, row := range runtest.Rows[*schemas.Circuit](r, address) {
				name := row.Labels.Text(label.Name)
				if seen[name] = true; schemas.StatusOf(row) != schemas.StatusOK || name == "dynamic" {
					continue
				}
				usable++
				if fault := compare(sources[name], row, order, seed == 0); fault != "" {
					t.Fatalf("%s (%v) %s:\n%s", address, row.Labels, fault, files[name])
				}
			}
			if len(seen) != len(files) || usable < len(files)/2 {
				t.Errorf("%s has %d of %d circuits, in %d usable rows", address, len(seen), len(files), usable)
			}
		}
	}
}

// compare says what a row has lost of its source. Unless the timing is exact, routing may add waits, and cancelled gates remove them.
func compare(source *circuit.Circuit, row *schemas.Circuit, order string, exact bool) string {
	want, _ := simulators.Probabilities(context.Background(), source, simulators.Options{})
	got, err := simulators.Probabilities(context.Background(), row.Circuit, simulators.Options{})
	if err != nil || !slices.EqualFunc(got, want, near) {
		return fmt.Sprintf("gives %v, not %v (%v)", got, want, err)
	}
	times, length := readoutTimes(row.Circuit)
	wantTimes, wantLength := readoutTimes(source)
	// Decoupling writes out the waits of the latest schedule, which has the same length.
	if exact && (!near(length, wantLength) || !strings.Contains(order, "d") && !slices.EqualFunc(times, wantTimes, near)) {
		return fmt.Sprintf("measures at %v of %v ns, not at %v of %v", times, length, wantTimes, wantLength)
	}
	if (length == 0) != (wantLength == 0) {
		return "has lost its waits"
	}
	achieved, folded := row.Labels.Number(label.AchievedScale)
	if folded && exact && strings.HasSuffix(order, "l") && achieved != 1 && achieved != row.Labels.Float(label.ScaleFactor) {
		return "has another scale than whole folds give"
	}
	return ""
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-6 }
