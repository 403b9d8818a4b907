package fold

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/native"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/synthesis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// source is a circuit taken apart for folding.
type source struct {
	*circuit.Circuit
	// ending is the measurements and the waits after them, which are not folded.
	body, ending []circuit.Op
	// timedReadout indexes a measurement that gates wait for in a circuit with delays, or is −1.
	timedReadout int
	// target is nil without a device.
	target *synthesis.Target
	// lacksSXdg says that the inverse of sx has to be written rz(π) sx rz(π).
	lacksSXdg bool
	virtualRZ bool
	size      circuit.Size
	// counted is the number of gates that the achieved scale is relative to.
	counted int
}

func newSource(row *schemas.Circuit, device *backends.Device) (*source, error) {
	c := row.Circuit
	if row.Labels.Get(label.ScaleFactor) != nil {
		return nil, errors.New("it is folded already; list every scale in one fold block")
	}
	if err := requireStatic(c); err != nil {
		return nil, err
	}
	s := &source{Circuit: c, size: c.Size(), body: make([]circuit.Op, 0, len(c.Ops)), timedReadout: -1}
	timed := schedule.HasDelay(c.Ops)
	for i, part := range schedule.Parts(c.Ops, c.Qubits, c.Bits) {
		if part == schedule.Early && timed {
			s.timedReadout = i
		}
		if part == schedule.Body {
			s.body = append(s.body, c.Ops[i])
		} else {
			s.ending = append(s.ending, c.Ops[i])
		}
	}
	// A circuit in one vendor's gates alone is taken to be meant for such a device, named later.
	s.lacksSXdg = s.writtenIn(circuit.RZ, circuit.SX, circuit.X, circuit.ID)
	s.virtualRZ = s.lacksSXdg || s.writtenIn(circuit.RZ, circuit.R, circuit.ID)
	if device != nil {
		var err error
		if s.target, err = native.Target(device); err != nil {
			return nil, err
		}
		basis := s.target.Basis
		s.lacksSXdg = !basis.Has(circuit.SXdg) && basis.Has(circuit.RZ)
		s.virtualRZ = !basis.Unrestricted()
	}
	s.counted = s.count(c.Ops)
	return s, nil
}

// writtenIn says whether the circuit has no one-qubit gates but these.
func (s *source) writtenIn(gates ...circuit.Gate) bool {
	return !slices.ContainsFunc(s.body, func(op circuit.Op) bool { return op.Gate < circuit.CX && !slices.Contains(gates, op.Gate) })
}

func requireStatic(c *circuit.Circuit) error {
	i := c.FirstDynamic()
	if i < 0 { // it passes over delays
		i = slices.IndexFunc(c.Ops, func(op circuit.Op) bool { return op.Condition() != nil })
	}
	if i >= 0 {
		return fmt.Errorf("%s is a reset, a conditional operation or a mid-circuit measurement, "+
			"and a dynamic circuit cannot be folded", schedule.Locate(c, i))
	}
	return nil
}

// achieved is the ratio of counted gates to the unfolded circuit's.
func (s *source) achieved(folded *circuit.Circuit) float64 {
	if s.counted == 0 {
		return 1
	}
	return float64(s.count(folded.Ops)) / float64(s.counted)
}

// count is the number of two-qubit gates or, if the unfolded circuit has none, of all gates that carry noise.
func (s *source) count(ops []circuit.Op) (gates int) {
	if s.size.TwoQubitGates == 0 {
		return schedule.Pulses(ops, s.virtualRZ)
	}
	for i := range ops {
		if g := ops[i].Gate; g >= circuit.CX && g.IsUnitary() {
			gates++
		}
	}
	return gates
}

// appendFold appends the inverse of the operations and then the operations
// again, between fences that keep a compiler from cancelling them.
func (s *source) appendFold(to, ops []circuit.Op, fence circuit.Op) []circuit.Op {
	start := len(to)
	to = append(s.appendInverse(append(to, fence), ops), fence)
	to = append(append(to, ops...), fence)
	for i := start; i < len(to); i++ {
		to[i].Role = circuit.Fold
	}
	return to
}

// appendInverse undoes the operations, keeping native gates native.
func (s *source) appendInverse(to, ops []circuit.Op) []circuit.Op {
	// The half turns around an sx join their neighbours, so that the inverse is as deep as the original.
	last := map[int]int{}
	addedTurn := map[int]bool{}
	turn := func(q int, angle float64, added bool) {
		if i, ok := last[q]; ok && to[i].Gate == circuit.RZ && (added || addedTurn[q]) {
			to[i].Params[0] = math.Remainder(to[i].Params[0]+angle, 2*math.Pi)
			addedTurn[q] = false
			return
		}
		last[q], addedTurn[q] = len(to), added
		to = append(to, circuit.One(circuit.RZ, q, angle))
	}
	for i := len(ops) - 1; i >= 0; i-- {
		op, q := ops[i], int(ops[i].A)
		switch {
		case s.lacksSXdg && op.Gate == circuit.RZ:
			turn(q, -op.Params[0], false)
		case s.lacksSXdg && op.Gate == circuit.SX:
			turn(q, math.Pi, true)
			to = append(to, op)
			delete(last, q)
			turn(q, math.Pi, true)
		default:
			to = s.appendUndo(to, op)
			for q := range op.Qubits() {
				delete(last, q)
			}
		}
	}
	return to
}

func (s *source) appendUndo(to []circuit.Op, op circuit.Op) []circuit.Op {
	inverse := op.Inverse()
	if s.target != nil && inverse != op && s.target.IsNative(op) {
		if translated, err := s.target.Translate(to, inverse); err == nil {
			return translated
		}
	}
	return append(to, inverse)
}
