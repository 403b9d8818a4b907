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
	body, measurements []circuit.Op
	// target is nil without a device.
	target *synthesis.Target
	// lacksSXdg says that the inverse of sx has to be written rz(π) sx rz(π).
	lacksSXdg bool
	size      circuit.Size
}

func newSource(row *schemas.Circuit, device *backends.Device) (*source, error) {
	c := row.Circuit
	if row.Labels.Get(label.ScaleFactor) != nil {
		return nil, errors.New("it is folded already; list every scale in one fold block")
	}
	if err := requireStatic(c); err != nil {
		return nil, err
	}
	s := &source{Circuit: c, size: c.Size(), body: make([]circuit.Op, 0, len(c.Ops)), lacksSXdg: true}
	for _, op := range c.Ops {
		switch op.Gate {
		case circuit.Measure:
			s.measurements = append(s.measurements, op)
			continue
		case circuit.RZ, circuit.SX, circuit.X, circuit.ID:
		default:
			// A circuit in IBM's gates alone stays in them, so that it still fits a device named later.
			s.lacksSXdg = s.lacksSXdg && (op.Gate.Qubits() != 1 || !op.Gate.IsUnitary())
		}
		s.body = append(s.body, op)
	}
	if device != nil {
		var err error
		if s.target, err = native.Target(device); err != nil {
			return nil, err
		}
		basis := s.target.Basis
		s.lacksSXdg = !basis.Has(circuit.SXdg) && basis.Has(circuit.RZ)
	}
	return s, nil
}

func requireStatic(c *circuit.Circuit) error {
	if i := c.FirstDynamic(); i >= 0 {
		return fmt.Errorf("%s is a reset, a conditional operation or a mid-circuit measurement, "+
			"and a dynamic circuit cannot be folded", schedule.Locate(c, i))
	}
	return nil
}

// achieved is the ratio of two-qubit gates to the unfolded circuit's, or of all gates if that has none.
func (s *source) achieved(folded *circuit.Circuit) float64 {
	if s.size.TwoQubitGates == 0 {
		return float64(folded.Size().Gates) / float64(s.size.Gates)
	}
	gates := 0
	for i := range folded.Ops {
		if g := folded.Ops[i].Gate; g >= circuit.CX && g.IsUnitary() {
			gates++
		}
	}
	return float64(gates) / float64(s.size.TwoQubitGates)
}

// countsVirtualGates says whether the achieved scale counts the rz that stand around an inverted sx.
func (s *source) countsVirtualGates(folded *circuit.Circuit) bool {
	return s.size.TwoQubitGates == 0 && s.lacksSXdg &&
		slices.ContainsFunc(folded.Ops, func(op circuit.Op) bool { return op.Gate == circuit.SX && op.Role == circuit.Fold })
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
