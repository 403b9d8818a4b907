package noisytest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/schemas"
)

// Random returns a program of every gate and every noise but detuning, with its
// qubits measured in a random order. A dynamic one also measures on the way, and has conditions.
func Random(rng *rand.Rand, qubits, steps int, dynamic bool) *noisy.Program {
	p := &noisy.Program{Qubits: qubits, Bits: qubits}
	small := func() float64 { return rng.Float64() / 10 }
	angle := func() float64 {
		return []float64{7*rng.Float64() - 3.5, 7*rng.Float64() - 3.5, math.Pi / 2, -math.Pi / 2, math.Pi}[rng.IntN(5)]
	}
	a, b := 0, qubits-1
	for len(p.Ops) < steps {
		if order := rng.Perm(qubits); rng.IntN(3) == 0 {
			a, b = order[0], order[qubits-1]
		}
		var op noisy.Op
		switch kind, gate := rng.IntN(24), circuit.Gate(rng.IntN(int(circuit.Unitary)+1)); {
		case kind < 2:
			op = noisy.PauliError(a, small(), small()/2, small()/3)
		case kind < 4:
			population := 1 - 2*small()
			op = noisy.Relaxation(b, population, math.Sqrt(population)*(1-small()))
		case kind == 4 && rng.IntN(3) == 0:
			op = noisy.Exact(circuit.One(circuit.Reset, a))
		case kind < 7 && dynamic:
			op = noisy.Readout(a, rng.IntN(qubits), small(), 2*small())
		case gate < circuit.CX || a == b:
			op = noisy.Exact(circuit.One(gate%circuit.CX, b, angle(), angle(), angle()))
		case kind < 11:
			op = noisy.Depolarizing(a, b, small())
		case kind < 14:
			if op = noisy.Rotation(circuit.Two(circuit.RXX+gate%4, a, b, 6*small())); kind == 11 {
				op = op.Twirled()
			}
		case gate == circuit.Unitary:
			op = noisy.Exact(circuit.Block(circuit.Two(circuit.CRY, 0, 1, 1).Matrix4().Mul(circuit.Two(circuit.RZX, 0, 1, 2).Matrix4()), a, b))
		default:
			op = noisy.Exact(circuit.Two(gate, a, b, angle()))
		}
		if first := rng.IntN(qubits); dynamic && rng.IntN(4) == 0 {
			op.Op = op.If(circuit.Condition{First: first, Count: min(2, qubits-first), Value: uint64(rng.IntN(2))})
		}
		p.Add(op)
	}
	for q, bit := range rng.Perm(qubits) {
		if !dynamic || q > 0 {
			p.Add(noisy.Readout(q, bit, small(), 2*small()))
		}
	}
	return p
}

// CheckCounts fails the test unless a histogram of at most 16 bits could be that
// many shots from the probabilities: each count within five sigma, and none impossible.
func CheckCounts(t testing.TB, h schemas.Histogram, shots int, probabilities []float64) {
	t.Helper()
	if h.Total() != shots {
		t.Fatalf("%d shots, want %d", h.Total(), shots)
	}
	counts := make([]float64, len(probabilities))
	for i, count := range h.Counts {
		outcome := append(h.Outcome(i)[:h.Stride():h.Stride()], 0, 0)
		counts[int(outcome[0])|int(outcome[1])<<8] += float64(count)
	}
	for outcome, p := range probabilities {
		want := p * float64(shots)
		if math.Abs(counts[outcome]-want) > 5*math.Sqrt(math.Abs(want*(1-p)))+3 || p < 1e-12 && counts[outcome] > 0 {
			t.Errorf("outcome %b came %v times, want about %.1f", outcome, counts[outcome], want)
		}
	}
}
