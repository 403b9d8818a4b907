// Package sublayer cuts a circuit into the pieces that LIRB measures one by
// one, and says what a device's calibration predicts for each.
// It may import sequence, backends and circuit.
package sublayer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
)

// Idle is the Gate of a qubit that rests during a layer.
const Idle = "idle"

// Sublayer is one gate of a layer, with its qubits.
type Sublayer struct {
	// Unit has the qubits in the gate's order, and the gate in native form after its wait.
	sequence.Unit
	// Number and Layer count from 1.
	Number, Layer int
	Gate          string
	StandIn       bool
	// Wait is the time that the qubits rest, in nanoseconds.
	Wait float64
}

// Options say how to cut.
type Options struct {
	// Place gives the device's qubit for each of the circuit's; nil puts qubit i on qubit i.
	Place    []int
	StandIns bool
	// Level makes every sublayer wait until it is as long as its layer. Idle also adds the resting qubits.
	Level, Idle bool
}

// Split puts each gate into the layer after the latest that uses any of its
// qubits. Sublayers are numbered by layer, then by lowest qubit.
func Split(m *sequence.Machine, c *circuit.Circuit, options Options) ([]Sublayer, error) {
	var layers [][]Sublayer
	var used []int
	depth := map[int]int{}
	err := eachStep(m, c, options, func(op circuit.Op, s Sublayer) {
		for _, q := range s.Qubits {
			s.Layer = max(s.Layer, depth[q])
		}
		if op.Gate != circuit.Barrier {
			if s.Layer++; s.Layer > len(layers) {
				layers = append(layers, nil)
			}
			layers[s.Layer-1] = append(layers[s.Layer-1], s)
		}
		for _, q := range s.Qubits {
			depth[q] = s.Layer
		}
	})
	for _, q := range c.UsedQubits() {
		if options.Place != nil {
			q = options.Place[q]
		}
		used = append(used, q)
	}
	var all []Sublayer
	for _, layer := range layers {
		if (options.Level || options.Idle) && m.Device != nil {
			layer = level(m, layer, used, options.Idle)
		}
		slices.SortFunc(layer, func(a, b Sublayer) int { return slices.Min(a.Qubits) - slices.Min(b.Qubits) })
		for _, s := range layer {
			s.Number = len(all) + 1
			all = append(all, s)
		}
	}
	return all, err
}

// Whole returns a circuit without its final measurements as one target. Its qubits are those that it uses.
func Whole(m *sequence.Machine, c *circuit.Circuit, options Options) (Sublayer, error) {
	var whole Sublayer
	err := eachStep(m, c, options, func(op circuit.Op, s Sublayer) {
		whole.Target = append(whole.Target, s.Target...)
		whole.StandIn = whole.StandIn || s.StandIn
		if op.Gate != circuit.Barrier {
			whole.Qubits = append(whole.Qubits, s.Qubits...)
		}
	})
	whole.Qubits = slices.Compact(slices.Sorted(slices.Values(whole.Qubits)))
	for i, op := range whole.Target {
		if op.Gate == circuit.Barrier {
			span := slices.DeleteFunc(slices.Clone(op.Span()), func(q int) bool { return !slices.Contains(whole.Qubits, q) })
			whole.Target[i] = circuit.Fence(span...)
		}
	}
	return whole, err
}

// eachStep visits the gates, delays and barriers of a circuit, on the machine's qubits.
func eachStep(m *sequence.Machine, c *circuit.Circuit, options Options, visit func(circuit.Op, Sublayer)) error {
	if i := c.FirstDynamic(); i >= 0 {
		return fmt.Errorf("%s is a reset, a condition or a measurement in mid-circuit, which no Clifford can undo", locate(c, i))
	}
	empty := true
	for i, op := range c.Ops {
		if options.Place != nil {
			op = op.Mapped(options.Place)
		}
		s := Sublayer{Gate: Name(op)}
		s.Qubits = slices.Collect(op.Qubits())
		switch {
		case op.Gate == circuit.Barrier:
			s.Target = []circuit.Op{op}
			visit(op, s)
			continue
		case m.Device != nil && slices.Max(s.Qubits) >= len(m.Device.Qubits):
			return fmt.Errorf("%s needs qubit %d, but %s has %d qubits", locate(c, i), slices.Max(s.Qubits), m.Device.Name, len(m.Device.Qubits))
		case op.Gate == circuit.Measure:
			continue
		case op.Gate == circuit.Delay && m.Device != nil:
			s.Wait = m.Device.Duration(op)
		}
		var err error
		if s.Target, s.StandIn, err = Native(m, op, options.StandIns); errors.Is(err, ErrNotClifford) {
			return fmt.Errorf("%s %w. Set stand_ins = true to measure a Clifford with the same pulses in its place", locate(c, i), err)
		} else if err != nil {
			return fmt.Errorf("%s %w. Add a transpile before this stage, or place the circuit with qubits", locate(c, i), err)
		}
		empty = false
		visit(op, s)
	}
	if empty {
		return errors.New("it has no gates to measure")
	}
	return nil
}

func locate(c *circuit.Circuit, index int) string {
	if index < len(c.Lines) && c.Lines[index] > 0 {
		return fmt.Sprintf("%s on line %d", Name(c.Ops[index]), c.Lines[index])
	}
	return fmt.Sprintf("%s (operation %d)", Name(c.Ops[index]), index+1)
}

// level makes a layer's sublayers equally long.
func level(m *sequence.Machine, layer []Sublayer, used []int, addIdle bool) []Sublayer {
	longest, busy := 0.0, map[int]bool{}
	for _, s := range layer {
		longest = max(longest, duration(m, s.Unit))
		for _, q := range s.Qubits {
			busy[q] = true
		}
	}
	for _, q := range used {
		if addIdle && longest > 0 && !busy[q] {
			layer = append(layer, Sublayer{Unit: sequence.Unit{Qubits: []int{q}}, Layer: layer[0].Layer, Gate: Idle})
		}
	}
	for i := range layer {
		layer[i].rest(longest - duration(m, layer[i].Unit))
	}
	return layer
}

func (s *Sublayer) rest(wait float64) {
	if wait <= schedule.Tolerance {
		return
	}
	s.Wait += wait
	for _, q := range s.Qubits {
		s.Target = slices.Insert(s.Target, 0, circuit.One(circuit.Delay, q, wait))
	}
}

func duration(m *sequence.Machine, unit sequence.Unit) float64 {
	return schedule.Late(&circuit.Circuit{Qubits: slices.Max(unit.Qubits) + 1, Ops: unit.Target}, m.Device).Duration
}
