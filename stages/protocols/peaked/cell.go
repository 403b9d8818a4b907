// Package peaked is the benchmark of "Evaluating System-Level Fidelity with Peaked Random
// Circuits" (Brieger, Krötz, Chung, Kranzlmüller): its circuits, its scoring and its figures.
// It may import the kit, backends, simulators and circuit.
package peaked

import (
	"context"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/simulators"
	"github.com/qplumb/qplumb/stages/protocols/peaked/internal/peaking"
)

// cell is a place in the grid.
type cell struct{ width, layers int }

// randomLayers is the depth of the fixed half, the shorter one if the depth is odd.
func (c cell) randomLayers() int { return c.layers / 2 }

// reference gives the half and the layer of the reference circuit that a layer is cut from.
// The peaking half is numbered from the output, so that it mirrors the random half's layout.
func (c cell) reference(layer int) (half string, number int) {
	if layer < c.randomLayers() {
		return "random", layer
	}
	return "peaking", c.layers - 1 - layer
}

// pairs lists the lower qubit of each gate of a layer.
func (c cell) pairs(layer int) []int {
	if c.width == 2 {
		return []int{0}
	}
	var lower []int
	_, number := c.reference(layer)
	for q := number % 2; q+1 < c.width; q += 2 {
		lower = append(lower, q)
	}
	return lower
}

// cut returns the cell's part of the reference circuit, and the number of gates in its random half.
// Each gate has a stream of its own, so the reference circuit has no fixed size.
func (c cell) cut(seed int64) (gates []peaking.Gate, fixed int) {
	for layer := range c.layers {
		if layer == c.randomLayers() {
			fixed = len(gates)
		}
		half, number := c.reference(layer)
		for _, q := range c.pairs(layer) {
			gates = append(gates, peaking.Gate{Matrix: random.Haar(random.Stream(seed, "peaked", half, number, q)), A: q, B: q + 1})
		}
	}
	return gates, fixed
}

// circuit turns gates that peak at all zeros into a measured circuit that peaks at the target.
// Barriers keep a compiler from merging layers on the same pair.
func (c cell) circuit(gates []peaking.Gate, target uint64) *circuit.Circuit {
	gates = slices.Clone(gates)
	flip := func(q int) circuit.Matrix2 {
		if target>>q&1 == 0 {
			return circuit.Identity2()
		}
		target &^= 1 << q
		return circuit.One(circuit.X, q).Matrix2()
	}
	for i := len(gates) - 1; target != 0 && i >= 0; i-- {
		g := &gates[i]
		g.Matrix = circuit.Tensor(flip(g.A), flip(g.B)).Mul(g.Matrix)
	}
	all := make([]int, c.width)
	for q := range all {
		all[q] = q
	}
	built, fence := &circuit.Circuit{Qubits: c.width, Bits: c.width}, circuit.Fence(all...)
	for layer := range c.layers {
		if layer > 0 {
			built.Add(fence)
		}
		for range c.pairs(layer) {
			built.Add(circuit.Block(gates[0].Matrix, gates[0].A, gates[0].B))
			gates = gates[1:]
		}
	}
	for q := range all {
		// The last qubit of an odd width has no gate in a circuit of two layers.
		if target>>q&1 == 1 {
			built.Add(circuit.One(circuit.X, q))
		}
	}
	for q := range all {
		built.Add(circuit.Measurement(q, q))
	}
	return built
}

// ideal simulates a finished circuit in double precision, and returns the probabilities of the target and of its nearest rival.
func ideal(ctx context.Context, c *circuit.Circuit, target uint64, threads int) (peak, second float64, err error) {
	state := simulators.NewState(c.Qubits, threads)
	if err := state.RunContext(ctx, c.Ops); err != nil {
		return 0, 0, err
	}
	peak, second = state.Peak(target)
	return min(peak, 1), second, nil
}
