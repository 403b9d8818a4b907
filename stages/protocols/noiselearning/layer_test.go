package noiselearning

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/stages/internal/layers"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

func chain(qubits int) (all, couplers []int) {
	for q := range qubits {
		if all = append(all, q); q > 0 {
			couplers = append(couplers, q-1, q)
		}
	}
	return all, couplers
}

// exact returns a learner whose data is what the rates give without shot noise. Decays of the dead Pauli have no contrast.
func exact(t testing.TB, gates string, qubits, couplers []int, rates map[string]float64, dead string) *learner {
	layer, err := layers.Parse(gates)
	if err != nil {
		t.Fatal(err)
	}
	mean := func(p observed.Pauli, depth int) float64 {
		if p.String() == dead {
			return 0
		}
		image, _ := layer.Image(p)
		exponent := 0.0
		for text, rate := range rates {
			generator, _, _ := observed.ParsePauli(text)
			for _, b := range []observed.Pauli{p, image} {
				if anticommute(b, generator) {
					exponent += rate
				}
			}
		}
		return 0.9 * math.Exp(-exponent*float64(depth))
	}
	var cells []*cell
	for _, letters := range bases(len(qubits), couplers) {
		factor := func(q int) observed.Factor { return observed.Factor{Qubit: q, Letter: clifford.Pauli(letters[q])} }
		for _, depth := range []int{0, 8, 32} {
			var means []float64
			for q := range qubits {
				means = append(means, mean(observed.Pauli{factor(q)}, depth))
			}
			for pair := range slices.Chunk(couplers, 2) {
				means = append(means, mean(observed.Pauli{factor(pair[0]), factor(pair[1])}, depth))
			}
			cells = append(cells, &cell{depth: depth, letters: letters, instances: [][]float64{means, means}, shots: 1e6, mean: make([]float64, len(means))})
		}
	}
	return newLearner(layer, qubits, couplers, cells)
}

func solved(t *testing.T, l *learner, assumption string) (rates map[string]float64, total float64) {
	l.pose(assumption)
	result, err := l.solve(t.Context(), rand.New(rand.NewPCG(1, 1)))
	if err != nil || !result.converged {
		t.Fatalf("%v, converged %v", err, result.converged)
	}
	rates = map[string]float64{}
	for _, s := range l.sources {
		rates[s.pauli.String()] = result.rates[s.unknown].value
	}
	return rates, result.total.value
}

func TestEitherAssumptionSharesARateWithItsImage(t *testing.T) {
	qubits, couplers := chain(2)
	fidelities := map[string]float64{"Z1": 1, "Z0": 0.996008, "X0": 0.998002, "Y0 Z1": 0.994018, "X1": 0.990050, "Y0 Y1": 0.992032}
	want := map[string]float64{"X0": 0.001, "X0 Z1": 0.001, "Z1": 0.003, "Z0 Z1": 0.001}
	for _, assumption := range []string{symmetricGenerators, "symmetric_fidelities"} {
		l := exact(t, "cz 0 1", qubits, couplers, map[string]float64{"X0": 0.002, "Z1": 0.003, "Z0 Z1": 0.001}, "")
		rates, _ := solved(t, l, assumption)
		for _, s := range l.sources {
			name := s.pauli.String()
			if g, known := fidelities[name]; known && math.Abs(math.Exp(-s.decay.exponent)-g) > 1e-6 || math.Abs(rates[name]-want[name]) > 1e-8 {
				t.Errorf("%s: %s has the fidelity %v and the rate %v", assumption, name, math.Exp(-s.decay.exponent), rates[name])
			}
		}
	}
}

func TestOnlySymmetricGeneratorsRecoverCrosstalk(t *testing.T) {
	qubits, couplers := chain(4)
	truth := map[string]float64{"X1 X2": 0.002}
	if rates, total := solved(t, exact(t, "cz 0 1; cz 2 3", qubits, couplers, truth, ""), symmetricGenerators); math.Abs(rates["X1 X2"]-0.002)+math.Abs(total-0.002) > 1e-8 {
		t.Errorf("the rate is %v of %v", rates["X1 X2"], total)
	}
	if rates, total := solved(t, exact(t, "cz 0 1; cz 2 3", qubits, couplers, truth, ""), "symmetric_fidelities"); rates["X1 X2"] > 0.0016 || total < 0.0022 {
		t.Errorf("symmetric fidelities give %v of %v, which is better than they can", rates["X1 X2"], total)
	}
}

func TestAFailedDecayLeavesRatesUnfixed(t *testing.T) {
	qubits, couplers := chain(4)
	l := exact(t, "cz 0 1", qubits, couplers, map[string]float64{"X0": 0.002}, "Z3")
	l.pose(symmetricGenerators)
	for _, s := range l.sources {
		if name := s.pauli.String(); name == "Z3" && s.decay.status != noContrast || name == "X3" && !l.system.unfixed[s.unknown] || name == "Z0" && l.system.unfixed[s.unknown] {
			t.Errorf("%s has the status %s, and unfixed is %v", name, s.decay.status, l.system.unfixed[s.unknown])
		}
	}
}

func TestBasesShowEveryProduct(t *testing.T) {
	for qubits, most := range map[int]int{2: 9, 4: 9, 5: 18, 12: 36} {
		var couplers []int
		for a := range qubits {
			for b := range a {
				couplers = append(couplers, b, a)
			}
		}
		all, seen := bases(qubits, couplers), map[[4]int]bool{}
		for _, basis := range all {
			for pair := range slices.Chunk(couplers, 2) {
				seen[[4]int{pair[0], pair[1], basis[pair[0]], basis[pair[1]]}] = true
			}
		}
		if len(all) > most || len(seen) != 9*len(couplers)/2 {
			t.Errorf("%d qubits, all coupled: %d bases show %d products", qubits, len(all), len(seen))
		}
	}
}
