// Package compiler turns circuits into a device's native gates: it chooses qubits, routes, and rewrites
// two-qubit blocks with the fewest entangling gates. Nothing is random, and nothing is approximated: a compiled
// circuit gives the same distribution over the same classical bits. No gate merges across a barrier. It may
// import circuit, backends and internal/schedule.
package compiler

import (
	"fmt"
	"slices"
	"sync"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/layout"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/compiler/route"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// Level says how much a circuit may be rewritten. Each level includes those below it.
type Level int

// The levels.
const (
	// Translate routes, and replaces each gate on its own.
	Translate Level = iota
	// MergeOneQubit merges runs of one-qubit gates.
	MergeOneQubit
	// RewriteBlocks rewrites runs of gates on one pair, and lets them absorb swaps.
	RewriteBlocks
	// DropFinalPhases also leaves out phases that come just before a pair is measured.
	DropFinalPhases
)

// Compiler compiles for one device. It is safe for concurrent use.
type Compiler struct {
	device *backends.Device
	target *synthesis.Target
	level  Level
	given  []int
	// graphs are tried in turn: the healthy part of the device, then all of it.
	// They are built on first use, since validating a large sweep needs none.
	graphs func() []*layout.Graph
	// entangler stands for the device's two-qubit gates in counting them.
	entangler       circuit.Gate
	shapes, regions sync.Map
	// layouts and plans serve the circuits of a sweep.
	layouts memo[choice]
	plans   memo[*route.Plan]
}

// New returns a compiler that keeps to the given qubits, or chooses among all if there are none.
func New(device *backends.Device, qubits []int, level Level) (*Compiler, error) {
	target, err := native.Target(device)
	if err != nil {
		return nil, err
	}
	c := &Compiler{device: device, target: target, level: level, given: qubits, entangler: circuit.CX}
	c.graphs = sync.OnceValue(func() []*layout.Graph {
		if qubits == nil {
			return []*layout.Graph{layout.New(device), layout.Within(device, c.allowed(), true)}
		}
		return []*layout.Graph{layout.Within(device, qubits, false), layout.Within(device, qubits, true)}
	})
	for _, edge := range device.Edges {
		if edge.Gate != circuit.Unitary && !synthesis.CanEntangle(edge.Gate) {
			if _, _, err := target.Entangler(edge.From, edge.To); err != nil {
				return nil, fmt.Errorf("device %s: %w", device.Name, err)
			}
		}
	}
	every := func(is func(circuit.Gate) bool) bool {
		return !slices.ContainsFunc(device.Edges, func(e backends.Edge) bool { return !is(e.Gate) })
	}
	if every(func(g circuit.Gate) bool { return g == circuit.Unitary }) {
		c.entangler = circuit.Unitary
	} else if every(synthesis.Tunable) {
		c.entangler = circuit.RXX
	}
	return c, nil
}

// Basis returns the one-qubit gates that the compiler writes.
func (c *Compiler) Basis() synthesis.Basis { return c.target.Basis }

// allowed lists the qubits that the compiler may use.
func (c *Compiler) allowed() []int {
	if c.given != nil {
		return c.given
	}
	return upTo(len(c.device.Qubits))
}

// Result is a compiled circuit.
type Result struct {
	Circuit *circuit.Circuit
	// Qubits are those that the circuit was given, in ascending order.
	Qubits []int
	// Scale is the ratio of two-qubit gates (of all that are not virtual, if there are none) to
	// those of the circuit compiled without its folds. It is 0 if that has no such gates.
	Scale float64
	// Ends has each qubit that was given a place. It is nil for a circuit that had one already.
	Ends []End
}

// InPlace translates a circuit that is already on the device's qubits. Its
// two-qubit gates are kept one by one, and a native circuit is returned as it is.
func (c *Compiler) InPlace(source *circuit.Circuit) (Result, error) {
	used := source.UsedQubits()
	for _, op := range source.Ops {
		for q := range op.Qubits() {
			if q >= len(c.device.Qubits) {
				return Result{}, fmt.Errorf("it is placed on qubit %d, but %s has qubits 0 to %d", q, c.device.Name, len(c.device.Qubits)-1)
			}
		}
	}
	if c.given != nil {
		if i := slices.IndexFunc(used, func(q int) bool { return !slices.Contains(c.given, q) }); i >= 0 {
			return Result{}, fmt.Errorf("it is placed on qubit %d, which `qubits` does not list; a placed circuit keeps its qubits", used[i])
		}
	}
	translate := func(source *circuit.Circuit) (*circuit.Circuit, error) {
		if !slices.ContainsFunc(source.Ops, func(op circuit.Op) bool { return !c.target.IsNative(op) }) {
			return source, nil
		}
		return c.Merge(source)
	}
	compiled, err := translate(source)
	if err != nil {
		return Result{}, fmt.Errorf("on %s, %w; a circuit that is already placed on a device keeps its qubits", c.device.Name, err)
	}
	result := Result{Circuit: compiled, Qubits: used, Scale: 1}
	if plain := unfolded(source); plain != source {
		if plain, err = translate(plain); err != nil {
			return Result{}, err
		}
		result.Scale = c.scale(compiled, plain)
	}
	return result, nil
}

// Merge translates a circuit on the device's qubits and merges its one-qubit gates, as far as the level allows.
func (c *Compiler) Merge(source *circuit.Circuit) (*circuit.Circuit, error) {
	all := upTo(min(source.Qubits, len(c.device.Qubits)))
	merged, _, err := c.lower(c.unrouted(c.prepare(source, all, min(c.level, MergeOneQubit)), all), all)
	return merged, err
}

// unfolded returns the circuit without what a fold added, or itself if there is nothing.
func unfolded(c *circuit.Circuit) *circuit.Circuit {
	added := func(op circuit.Op) bool { return op.Role == circuit.Fold }
	if !slices.ContainsFunc(c.Ops, added) {
		return c
	}
	return c.WithOps(slices.DeleteFunc(slices.Clone(c.Ops), added))
}

func (c *Compiler) scale(folded, plain *circuit.Circuit) float64 {
	gates, base := folded.Size().TwoQubitGates, plain.Size().TwoQubitGates
	if virtual := !c.Basis().Unrestricted(); gates == 0 {
		gates, base = schedule.Pulses(folded.Ops, virtual), schedule.Pulses(plain.Ops, virtual)
	}
	if base == 0 {
		return 0
	}
	return float64(gates) / float64(base)
}
