package trajectory

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/noisy/noisytest"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators/internal/density"
)

func sample(t *testing.T, p *noisy.Program, shots int, options Options) schemas.Histogram {
	t.Helper()
	counts, err := Compile(p).Sample(t.Context(), shots, rand.NewPCG(7, uint64(len(p.Ops))), options)
	if err != nil {
		t.Fatal(err)
	}
	return counts
}

func TestMatchesKrausOperators(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	shots := 4000
	if testing.Short() {
		shots = 300
	}
	for i := range 24 {
		p := noisytest.Random(rng, 1+i%4, 20+2*i, i%3 == 0)
		if i%3 == 1 { // without resets, shots share the trunk
			p.Ops = slices.DeleteFunc(p.Ops, func(op noisy.Op) bool { return op.Kind == noisy.Reset })
		}
		noisytest.CheckCounts(t, sample(t, p, shots, Options{}), shots, noisytest.Probabilities(p, nil))
	}
}

func TestStrongDampingOfAnEntangledState(t *testing.T) {
	p := &noisy.Program{Qubits: 2, Bits: 2}
	p.Add(noisy.Exact(circuit.One(circuit.H, 0)), noisy.Exact(circuit.Two(circuit.CX, 0, 1)),
		noisy.Relaxation(0, 0.4, math.Sqrt(0.4)), noisy.Relaxation(1, 0.7, 0.5), noisy.Readout(0, 0, 0, 0), noisy.Readout(1, 1, 0, 0))
	noisytest.CheckCounts(t, sample(t, p, 20000, Options{}), 20000, []float64{0.5 + 0.6*0.3/2, 0.4 * 0.3 / 2, 0.6 * 0.7 / 2, 0.4 * 0.7 / 2})
}

func TestDetuningIsDrawnOnceAShot(t *testing.T) {
	h := noisy.Exact(circuit.One(circuit.H, 0))
	p := &noisy.Program{Qubits: 1, Bits: 1}
	p.Add(h, noisy.Detuning(0, 0.6), noisy.Detuning(0, 0.6), h, noisy.Readout(0, 0, 0, 0))
	zero := (1 + math.Exp(-1.2*1.2/2)) / 2
	noisytest.CheckCounts(t, sample(t, p, 5000, Options{}), 5000, []float64{zero, 1 - zero})
}

func TestDetuningAmongOtherNoiseMatchesTheDensitySimulator(t *testing.T) {
	p := noisytest.Random(rand.New(rand.NewPCG(5, 6)), 2, 40, false)
	p.Ops = slices.DeleteFunc(p.Ops, func(op noisy.Op) bool { return op.Kind == noisy.Reset })
	for i := 3; i < 36; i += 4 {
		p.Ops = slices.Insert(p.Ops, i, noisy.Detuning(i/4%2, 0.02*float64(i)))
	}
	exact, err := new(density.Simulator).Distribution(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	if exact.Bits[0] == 1 {
		exact.Probabilities[1], exact.Probabilities[2] = exact.Probabilities[2], exact.Probabilities[1]
	}
	noisytest.CheckCounts(t, sample(t, p, 10000, Options{}), 10000, exact.Probabilities)
}

func TestLimitSharesTrajectories(t *testing.T) {
	p := &noisy.Program{Qubits: 1, Bits: 1}
	p.Add(noisy.PauliError(0, 0.5, 0, 0), noisy.Readout(0, 0, 0, 0))
	if counts := sample(t, p, 1000, Options{Limit: 10}); counts.Total() != 1000 || counts.Counts[0]%100 != 0 {
		t.Errorf("counts %v are not ten lots of 100", counts.Counts)
	}
	if total := sample(t, p, 1003, Options{Limit: 10}); total.Total() != 1003 {
		t.Errorf("%d shots, want 1003", total.Total())
	}
}
