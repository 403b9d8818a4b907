package compiler

import (
	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/synthesis"
)

// lower writes an arrangement in native gates, with position i on the device's qubit place[i].
func (c *Compiler) lower(a *arrangement, place []int) (*circuit.Circuit, []End, error) {
	w := &writer{device: c.device, target: c.target, level: a.level, place: place, runs: make([]run, len(place)), phases: make([]float64, len(place))}
	size := len(a.items)
	for i := range a.items {
		if a.items[i].op.Gate.Qubits() == 2 {
			size += 8
		}
		if a.items[i].kak != nil {
			size += 20
		}
	}
	w.ops = make([]circuit.Op, 0, size)
	for _, it := range a.items {
		if err := w.write(it); err != nil {
			return nil, nil, err
		}
	}
	for position := range w.runs {
		w.flush(position, false)
	}
	lowered := a.source.WithOps(w.ops)
	lowered.Qubits, lowered.Placed = len(c.device.Qubits), true
	return lowered, a.ends(place, w.phases), nil
}

// writer emits native gates, holding one-qubit gates back until they can merge no further.
type writer struct {
	device *backends.Device
	target *synthesis.Target
	level  Level
	place  []int
	runs   []run
	ops    []circuit.Op
	// phases has the Z rotation that each position's last measurement ended.
	phases []float64
}

// run is the one-qubit gates held back at one position.
type run struct {
	held   bool
	matrix circuit.Matrix2
	role   circuit.Role
	// only is the run's single gate, if alone is set.
	only  circuit.Op
	alone bool
}

func (r *run) add(m circuit.Matrix2, role circuit.Role) {
	if r.held {
		m = m.Mul(r.matrix)
	}
	r.held, r.matrix, r.role, r.alone = true, m, max(r.role, role), false
}

func (w *writer) write(it item) (err error) {
	op := it.op
	if op.Gate == circuit.ID && w.level == Translate && !w.target.IsNative(op) {
		// An id is a wait of one gate's length, which synthesis would drop.
		op.Gate, op.Params = circuit.Delay, [3]float64{schedule.Steps(w.device.Qubits[w.place[op.A]].GateTime, w.device) * schedule.Step(w.device)}
	}
	switch {
	case w.level == Translate || op.Condition() != nil || op.Role == circuit.Pulse:
		for position := range op.Qubits() {
			w.flush(position, false)
		}
		w.ops, err = w.target.Translate(w.ops, op.Mapped(w.place))
	case !op.Gate.IsUnitary():
		for position := range op.Qubits() {
			// A Z rotation that would cost pulses is only a change of frame, which a measurement ends.
			if w.flush(position, w.target.Basis.PaysForZ()); op.Gate == circuit.Measure || op.Gate == circuit.Reset {
				if r := &w.runs[position]; r.held {
					_, w.phases[position], _ = synthesis.Euler(r.matrix)
				}
				w.runs[position] = run{}
			}
		}
		w.ops = append(w.ops, op.Mapped(w.place))
	case op.Gate.Qubits() == 1:
		r := &w.runs[op.A]
		first := !r.held
		r.add(op.Matrix2(), op.Role)
		r.only, r.alone = op, first
	default:
		err = w.writePair(it)
	}
	return err
}

func (w *writer) writePair(it item) error {
	a, b, placed := int(it.op.A), int(it.op.B), it.op.Mapped(w.place)
	native, reversed, err := w.target.Entangler(w.place[a], w.place[b])
	if err != nil {
		return err
	}
	if native == circuit.Unitary || w.target.IsNative(placed) {
		w.flushFor(native, a, b)
		w.ops, err = w.target.Translate(w.ops, placed)
		return err
	}
	var s synthesis.Sequence
	switch {
	case it.kak == nil:
		s = synthesis.Express(it.op, native, reversed)
	case reversed:
		s = it.kak.Reversed().Sequence(native)
	default:
		s = it.kak.Sequence(native)
	}
	if reversed {
		a, b = b, a
	}
	for i, local := range s.Locals[:s.Count+1] {
		w.runs[a].add(local[0], it.op.Role)
		w.runs[b].add(local[1], it.op.Role)
		if i < s.Count {
			w.flushFor(native, a, b)
			gate := circuit.Two(native, w.place[a], w.place[b], s.Angles[i])
			gate.Role = it.op.Role
			w.ops = append(w.ops, gate)
		}
	}
	return nil
}

// flushFor clears the way for a native gate, keeping back the Z rotations that commute with it.
func (w *writer) flushFor(native circuit.Gate, a, b int) {
	diagonal := native == circuit.CZ || native == circuit.RZZ
	w.flush(a, diagonal || native == circuit.CX)
	w.flush(b, diagonal)
}

// flush emits the gates held at a position. If keepZ is set, their closing Z rotation stays held.
func (w *writer) flush(position int, keepZ bool) {
	r := &w.runs[position]
	if !r.held {
		return
	}
	start, q, z := len(w.ops), w.place[position], 0.0
	switch {
	case r.alone && w.target.IsNative(r.only) && (!keepZ || r.only.Gate != circuit.RZ):
		w.ops = append(w.ops, r.only.Mapped(w.place))
	case keepZ:
		w.ops, z = w.target.Basis.AppendUpToZ(w.ops, r.matrix, q)
	default:
		w.ops = w.target.Basis.Append(w.ops, r.matrix, q)
	}
	for i := start; i < len(w.ops); i++ {
		w.ops[i].Role = r.role
	}
	r.held, r.role = false, circuit.Plain
	if z != 0 {
		r.add(circuit.One(circuit.P, q, z).Matrix2(), circuit.Plain)
	}
}
