package observe

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/synthesis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// ending is a circuit without its final measurements, and where it leaves the source's qubits.
type ending struct {
	body *circuit.Circuit
	// place has the qubit on which each of the source's ends, and phases the Z rotation that it still lacks.
	place  []int
	phases []float64
	// firstBit is past the bits that mid-circuit measurements and conditions use.
	firstBit int
}

func (s *stage) endingOf(row *schemas.Circuit) (*ending, error) {
	if observed.Is(&row.Head) {
		return nil, errors.New("it measures observables already; name them all in one observe block")
	}
	if row.Scoring.Get(observed.ScriptedField) != nil {
		return nil, errors.New("a script has compiled it, and may have moved its qubits or dropped their phases; put observe before the script")
	}
	c := row.Circuit
	e := &ending{body: c.WithOps(make([]circuit.Op, 0, len(c.Ops)))}
	measured := slices.Repeat([]int{-1}, c.Bits)
	for i, part := range schedule.Parts(c.Ops, c.Qubits, c.Bits) {
		switch op := c.Ops[i]; {
		case part == schedule.Body:
			if e.body.Add(op); op.Gate == circuit.Measure || op.Condition() != nil {
				e.firstBit = c.Bits
			}
		case op.Gate == circuit.Measure:
			measured[op.B] = int(op.A)
		}
	}
	var recorded bool
	switch e.place, recorded = schemas.Lookup[[]int](row.Scoring, observed.LayoutField); {
	case recorded:
	case c.Placed && row.Labels.Get(label.Qubits) != nil:
		e.place = measured
	default:
		for q := range c.Qubits {
			e.place = append(e.place, q)
		}
	}
	if e.phases, _ = schemas.Lookup[[]float64](row.Scoring, observed.PhasesField); len(e.phases) != len(e.place) {
		e.phases = make([]float64, len(e.place))
	}
	if err := s.plan.fits(len(e.place)); err != nil {
		return nil, err
	}
	if e.firstBit+len(s.plan.turned) > circuit.MaxQubits {
		return nil, fmt.Errorf("it would need more than %d classical bits", circuit.MaxQubits)
	}
	return e, s.checkQubits(e, row)
}

// checkQubits refuses a qubit that compiling has lost, or whose phase it has.
func (s *stage) checkQubits(e *ending, row *schemas.Circuit) error {
	lost, _ := schemas.Lookup[[]int](row.Scoring, observed.LostField)
	for _, q := range slices.Sorted(maps.Keys(s.plan.turned)) {
		switch t := s.plan.turned[q]; {
		case e.place[q] < 0 || e.place[q] >= row.Circuit.Qubits:
			return fmt.Errorf("a Pauli acts on qubit %d, which the circuit leaves idle, so that transpile gave it no place; put observe before transpile", q)
		case t == nil:
		case s.lossy == "twirl":
			return fmt.Errorf("%s needs the phase of qubit %d, which twirl drops on a device without rz; put observe before twirl", t, q)
		case slices.Contains(lost, q) || s.lossy != "" && !observed.KeepsEnding(row.Labels):
			return fmt.Errorf("%s needs the phase of qubit %d, which transpile dropped because a Z measurement cannot see it; "+
				"put observe before transpile or, on a device with rz, set optimization_level = 2", t, q)
		}
	}
	return nil
}

// measure ends the circuit in a basis. Outcome 0 is the eigenvalue +1.
func (e *ending) measure(basis observed.Pauli, gates synthesis.Basis) *circuit.Circuit {
	c := e.body.WithOps(slices.Grow(slices.Clone(e.body.Ops), 4*len(basis)))
	c.Bits, c.Registers = e.firstBit+len(basis), nil
	for _, f := range basis {
		if f.Letter == clifford.Z {
			continue
		}
		q, angle := e.place[f.Qubit], e.phases[f.Qubit]
		if f.Letter == clifford.X {
			angle += math.Pi / 2
		}
		turn, pulse := circuit.One(circuit.RZ, q, angle), circuit.One(circuit.SX, q)
		switch {
		case !gates.Unrestricted():
			c.Ops, _ = gates.AppendUpToZ(c.Ops, pulse.Matrix2().Mul(turn.Matrix2()), q)
		case angle == 0:
			c.Add(pulse)
		default:
			c.Add(turn, pulse)
		}
	}
	for bit, f := range basis {
		c.Add(circuit.Measurement(e.place[f.Qubit], e.firstBit+bit))
	}
	return c
}
