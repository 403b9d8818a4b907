package compiler

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/internal/schedule"
)

// distribution follows every branch of a circuit, and returns the chance of each value of its bits.
func distribution(c *circuit.Circuit) map[uint64]float64 {
	used, index := c.UsedQubits(), make([]int, c.Qubits)
	for i, q := range used {
		index[q] = i
	}
	chances := map[uint64]float64{}
	var follow func(state vector, ops []circuit.Op, bits uint64, chance float64)
	follow = func(state vector, ops []circuit.Op, bits uint64, chance float64) {
		for i, op := range ops {
			if k := op.Condition(); k != nil && bits>>k.First&(1<<k.Count-1) != k.Value || op.Gate == circuit.Barrier || op.Gate == circuit.Delay {
				continue
			}
			q := index[op.A]
			switch {
			case op.Gate.Qubits() == 2:
				m := op.Matrix4()
				state.Apply2(&m, q, index[op.B])
			case op.Gate.IsUnitary():
				state.Apply1(op.Matrix2(), q)
			default:
				for value, weight := range state.Weights(q) {
					if weight < 1e-14 {
						continue
					}
					branch, after := newVector(len(used)), bits
					branch.CopyFrom(state)
					branch.Collapse(q, value, weight)
					if op.Gate == circuit.Measure {
						after = bits&^(1<<op.B) | uint64(value)<<op.B
					} else if value == 1 {
						branch.Apply1(circuit.One(circuit.X, 0).Matrix2(), q)
					}
					follow(branch, ops[i+1:], after, chance*weight)
				}
				return
			}
		}
		chances[bits] += chance
	}
	follow(newVector(len(used)), c.Ops, 0, 1)
	return chances
}

// checkCompiled fails unless the result runs on the device, within its qubits, with the source's distribution.
func checkCompiled(t *testing.T, source *circuit.Circuit, result Result, device *backends.Device) {
	t.Helper()
	if err := schedule.Fit(result.Circuit, device); err != nil {
		t.Fatal(err)
	}
	for _, q := range result.Circuit.UsedQubits() {
		if !slices.Contains(result.Qubits, q) {
			t.Fatalf("qubit %d is outside %v", q, result.Qubits)
		}
	}
	if source.FirstDynamic() < 0 && result.Circuit.FirstDynamic() >= 0 {
		t.Fatal("the circuit became dynamic")
	}
	got := distribution(result.Circuit)
	for bits, want := range distribution(source) {
		if !(math.Abs(got[bits]-want) < 1e-8) {
			t.Fatalf("on %s, outcome %b has chance %g, not %g", device.Name, bits, got[bits], want)
		}
	}
}

func measured(c *circuit.Circuit) *circuit.Circuit {
	for q := range c.Bits {
		c.Add(circuit.Measurement(q, q))
	}
	return c
}

func volumeCircuit(rng *rand.Rand, n int) *circuit.Circuit {
	c := &circuit.Circuit{Qubits: n, Bits: n}
	for range n {
		order := rng.Perm(n)
		for i := 0; i+1 < n; i += 2 {
			c.Add(circuit.Block(random.Haar(rng), order[i], order[i+1]))
		}
	}
	return measured(c)
}

// mixedCircuit draws from every gate, with barriers and, if dynamic, measurements, resets and conditions.
func mixedCircuit(rng *rand.Rand, n, length int, dynamic bool) *circuit.Circuit {
	c := &circuit.Circuit{Qubits: n, Bits: min(n, 5)}
	barriers := rng.IntN(2) == 0
	for q := range n {
		c.Add(circuit.One(circuit.U, q, rng.Float64()*3, rng.Float64()*6, 0))
	}
	for range length {
		order := rng.Perm(n)
		gate := circuit.Gate(rng.IntN(int(circuit.Unitary)))
		op := circuit.Two(gate, order[0], order[1], rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64())
		switch roll := rng.IntN(30); {
		case roll < 2 && barriers:
			op = circuit.Fence(order[:1+rng.IntN(n)]...)
		case roll < 4:
			op = circuit.Two(circuit.Swap, order[0], order[1])
		case roll < 6 && op.Gate.IsUnitary():
			c.Add(op)
			op = op.Inverse()
		case roll < 8 && dynamic:
			op = circuit.Measurement(order[0], rng.IntN(c.Bits))
		case roll < 9 && dynamic:
			op = circuit.One(circuit.Reset, order[0])
		case roll < 14 && dynamic:
			op = op.If(circuit.Condition{First: rng.IntN(c.Bits - 1), Count: 1 + rng.IntN(2), Value: uint64(rng.IntN(2))})
		}
		c.Add(op)
	}
	return measured(c)
}

func jobOf(c *circuit.Circuit) Job { return Job{Circuit: c, Qubits: c.UsedQubits()} }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// onBest compiles a circuit as a benchmark's.
func onBest(c *Compiler, source *circuit.Circuit, chain bool) (result Result) {
	job := jobOf(source)
	must(0, c.Onto(job, must(c.Regions(len(job.Qubits), chain, 1)), func(_ int, r Result) error {
		result = r
		return nil
	}))
	return result
}
