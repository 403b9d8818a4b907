package lightcone

import (
	"flag"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/random"
)

var (
	draws    = flag.Int("draws", 1, "circuits of each family on which to test the truncation error")
	maxTerms = flag.Int("terms", 3000, "the most terms in that test")
)

// ising is Trotter steps on a ring.
func ising(qubits, steps int, field, coupling float64) (ops []noisy.Op) {
	for range steps {
		for q := range qubits {
			ops = append(ops, one(circuit.RX, q, field))
		}
		for first := range 2 {
			for q := first; q < qubits; q += 2 {
				ops = append(ops, two(circuit.RZZ, q, (q+1)%qubits, coupling))
			}
		}
	}
	return ops
}

// bricks is layers of gates on neighbours in a ring.
func bricks(qubits, layers int, gates func(a, b int) []noisy.Op) (ops []noisy.Op) {
	for layer := range layers {
		for q := layer % 2; q < qubits; q += 2 {
			ops = append(ops, gates(q, (q+1)%qubits)...)
		}
	}
	return ops
}

// relaxing adds depolarizing, relaxation and an over-rotation after each two-qubit gate.
func relaxing(ideal []noisy.Op, rate float64) (ops []noisy.Op) {
	for _, op := range ideal {
		if ops = append(ops, op); op.IsPair() {
			a, b := int(op.A), int(op.B)
			ops = append(ops, noisy.Depolarizing(a, b, rate), noisy.Relaxation(a, 1-rate, 1-rate), noisy.Relaxation(b, 1-rate/2, 1-rate),
				noisy.Rotation(circuit.Two(circuit.RZZ, a, b, rate)))
		}
	}
	return ops
}

// mirrored runs the gates and undoes them, with small turns between so that nothing cancels beforehand.
func mirrored(qubits int, ops []noisy.Op, turn float64) []noisy.Op {
	whole := slices.Clone(ops)
	for q := range qubits {
		whole = append(whole, one(circuit.RY, q, turn))
	}
	for _, op := range slices.Backward(ops) {
		whole = append(whole, noisy.Exact(op.Inverse()))
	}
	return whole
}

func families(rng *rand.Rand, n int) map[string][]noisy.Op {
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	haar := func(a, b int) []noisy.Op { return []noisy.Op{noisy.Exact(circuit.Block(random.Haar(rng), a, b))} }
	spread, exchange := between(0.1, 0.6), between(0.1, 0.6)
	ansatz := func(a, b int) []noisy.Op {
		return []noisy.Op{one(circuit.RY, a, spread*rng.NormFloat64()), one(circuit.U, b, spread*rng.NormFloat64(), rng.Float64(), rng.Float64()), two(circuit.CZ, a, b)}
	}
	var wall []noisy.Op
	for q := range n / 2 {
		wall = append(wall, one(circuit.X, q))
	}
	return map[string][]noisy.Op{
		"kicked":      ising(n, 4+rng.IntN(16), between(0.1, 1.5), -math.Pi/2),
		"trotter":     ising(n, 10+rng.IntN(30), between(0.05, 0.5), between(0.05, 0.5)),
		"slow field":  ising(n, 60, between(1e-4, 3e-3), between(1e-4, 0.02)),
		"haar":        bricks(n, 3+rng.IntN(6), haar),
		"ansatz":      bricks(n, 6+rng.IntN(20), ansatz),
		"mirror":      mirrored(n, bricks(n, 4+rng.IntN(12), ansatz), between(0.01, 0.2)),
		"haar mirror": mirrored(n, bricks(n, 2+rng.IntN(6), haar), between(0.01, 0.2)),
		"heisenberg": append(wall, bricks(n, 6+rng.IntN(16), func(a, b int) []noisy.Op {
			return []noisy.Op{two(circuit.RXX, a, b, exchange), two(circuit.RYY, a, b, exchange), two(circuit.RZZ, a, b, exchange/2)}
		})...),
	}
}

// The manual's figures come from this test with -v -draws 25.
func TestTruncationErrorIsHonest(t *testing.T) {
	var ratios []float64
	converged := 0
	for draw := range 2 * *draws {
		rng, qubits := rand.New(rand.NewPCG(uint64(draw), 7)), []int{16, 8}[draw%2]
		all := families(rng, qubits)
		for _, name := range slices.Sorted(maps.Keys(all)) {
			if draw%2 == 1 {
				all[name] = relaxing(all[name], math.Pow(10, -4+2.5*rng.Float64()))
			}
			p, terms := program(qubits, all[name]), [][]Term{{parity(3)}, {parity(2, 3)}, {parity(0), parity(1, 4), parity(2), parity(5, 6, 7)}}[rng.IntN(3)]
			want, s := solver(Exact).must(t, p, 0, terms...).Value, solver(Propagation)
			s.MaxTerms = *maxTerms
			for _, tolerance := range []float64{0.1, 0.01, 0.001} {
				got := s.must(t, p, tolerance, terms...)
				miss := math.Abs(got.Value - want)
				if ratios = append(ratios, miss/(got.Error+1e-9)); miss > got.Bound+1e-9 || miss > 2*got.Error+1e-9 {
					t.Errorf("%s, draw %d, tolerance %v: %+v, want %v", name, draw, tolerance, got, want)
				}
				if got.Limit != "" {
					break
				}
				converged++
			}
		}
	}
	slices.Sort(ratios)
	within, _ := slices.BinarySearch(ratios, 1)
	t.Logf("%d values, %d converged, %d within their error; true over reported error: median %.2g, worst %.2g",
		len(ratios), converged, within, ratios[len(ratios)/2], ratios[len(ratios)-1])
	if within < len(ratios)*9/10 || converged < len(ratios)/3 {
		t.Error("too few are within their error, or too few converged for that to mean much")
	}
}

// Each branch is far under the first thresholds, but together they turn the qubit by a tenth of a radian.
func TestSlightTurnsAddUp(t *testing.T) {
	ops := []noisy.Op{one(circuit.RX, 0, 0.7)}
	for range 5000 {
		ops = append(ops, one(circuit.RX, 0, 2e-5), noisy.PauliError(0, 0, 0, 1e-9))
	}
	p := program(8, append(append(ising(8, 4, 0.5, 0.6), ops...), ising(8, 2, 0.3, 0.4)...))
	got, want := solver(Propagation).must(t, p, 0.01, parity(0)), solver(Exact).must(t, p, 0, parity(0)).Value
	if math.Abs(got.Value-want) > got.Error+1e-9 || got.Limit != "" {
		t.Errorf("%+v, want %v", got, want)
	}
}

func BenchmarkPropagation(b *testing.B) {
	for name, ops := range map[string][]noisy.Op{"ideal": ising(100, 14, 0.6, 0.9), "noisy": relaxing(ising(100, 14, 0.6, 0.9), 0.003)} {
		b.Run(name, func(b *testing.B) {
			s := solver(Propagation)
			s.MaxTerms = 300000
			for b.Loop() {
				s.must(b, program(100, ops), 1e-6, parity(50))
			}
		})
	}
}
