// Package mirroring estimates the fidelity of any circuit from three families of mirror circuits, after
// "Establishing trust in quantum computations" by Proctor, Seritan, Nielsen, Rudinger, Young, Blume-Kohout and Sarovar.
// It may import the kit, the Clifford algebra, synthesis, gates and runs.
package mirroring

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/internal/synthesis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/gates"
)

// The labels of a mirror circuit. The sample has a name of its own, since the circuit under test may have one too.
const (
	FamilyLabel = "mirror"
	SampleLabel = "mirror_sample"
)

// The families. Each stands between a layer L of random states and its inverse. T is the circuit under test, and R the
// same unitary with random Paulis around its gates.
const (
	tested    = 1 + iota // T, then R undone
	reference            // R, then R undone
	bare                 // nothing
)

// Subject is a circuit under test.
type Subject struct {
	target *synthesis.Target
	size   int
	qubits []int
	// native is T. forward and backward are R and its inverse, in one-qubit gates and CX.
	native            []circuit.Op
	forward, backward []step
}

// step is a CX from a to b or, if b is −1, a one-qubit gate.
type step struct {
	a, b int
	gate circuit.Matrix2
}

// NewSubject takes a circuit in the target's gates, and leaves out its measurements.
func NewSubject(c *circuit.Circuit, target *synthesis.Target) (*Subject, error) {
	if i := c.FirstDynamic(); i >= 0 {
		return nil, errors.New(schedule.Locate(c, i) + " has no inverse: a mirror takes no reset, condition or mid-circuit measurement")
	}
	s := &Subject{target: target, size: c.Qubits, qubits: c.UsedQubits()}
	if len(s.qubits) == 0 {
		return nil, errors.New("it uses no qubit")
	}
	measured := make([]bool, c.Qubits)
	for _, op := range c.Ops {
		switch a, b := int(op.A), int(op.B); {
		case op.Gate == circuit.Measure || op.Gate == circuit.Delay && measured[a]:
			measured[a] = true
			continue
		case !op.Gate.IsUnitary():
		case op.Gate.Qubits() == 1:
			s.forward = append(s.forward, step{a, -1, op.Matrix2()})
		default:
			if _, _, err := target.Entangler(a, b); err != nil {
				return nil, err
			}
			inCX := synthesis.Express(op, circuit.CX, false)
			for i, local := range inCX.Locals[:inCX.Count+1] {
				if s.forward = append(s.forward, step{a, -1, local[0]}, step{b, -1, local[1]}); i < inCX.Count {
					s.forward = append(s.forward, step{a: a, b: b})
				}
			}
		}
		s.native = append(s.native, op)
	}
	for _, undone := range slices.Backward(s.forward) {
		s.backward = append(s.backward, step{undone.a, undone.b, undone.gate.Dagger()})
	}
	return s, nil
}

// IsClifford says whether every gate is a Clifford gate.
func (s *Subject) IsClifford() bool {
	return !slices.ContainsFunc(s.native, func(op circuit.Op) bool { return op.Gate.IsUnitary() && !clifford.Is(op) })
}

// Haar draws a one-qubit gate uniformly.
func Haar(rng *rand.Rand) circuit.Matrix2 {
	return circuit.One(circuit.U, 0, math.Acos(1-2*rng.Float64()), 2*math.Pi*rng.Float64(), 2*math.Pi*rng.Float64()).Matrix2()
}

// Clifford draws a one-qubit Clifford gate.
func Clifford(rng *rand.Rand) circuit.Matrix2 { return clifford.One(rng.IntN(clifford.Ones)).Matrix() }

// Mirrors returns one sample: a circuit of each family, with the head's labels and an ID that follows from its own.
// The three share their states and their target, so that the errors of those cancel within the sample.
func (s *Subject) Mirrors(head schemas.Head, sample int, state func(*rand.Rand) circuit.Matrix2, rng *rand.Rand) (rows []schemas.Row) {
	n := len(s.qubits)
	states, last, target := make([]circuit.Matrix2, n), make([]int, n), make([]byte, (n+7)/8)
	for bit := range n {
		states[bit], last[bit] = state(rng), rng.IntN(len(paulis))
		target[bit/8] |= byte(last[bit]&xPart) << (bit % 8)
	}
	for family := tested; family <= bare; family++ {
		t := twirler{gates.NewWriter(s.target, s.qubits), s.qubits, make([]int, s.size), rng}
		for bit, q := range s.qubits {
			t.Turn(states[bit], q)
		}
		switch family {
		case tested:
			t.Verbatim(s.native)
			t.Fence()
			t.write(s.backward)
		case reference:
			t.Verbatim(nil)
			t.write(s.forward)
			t.write(s.backward)
		default:
			t.Verbatim(nil)
		}
		for bit, q := range s.qubits {
			t.Turn(paulis[last[bit]].Mul(states[bit].Dagger()).Mul(paulis[t.frame[q]]), q)
		}
		c := &circuit.Circuit{Qubits: s.size, Bits: n, Placed: true, Ops: append(t.ToMeasure(), circuit.Fence(s.qubits...))}
		for bit, q := range s.qubits {
			c.Add(circuit.Measurement(q, bit))
		}
		rows = append(rows, &schemas.Circuit{Circuit: c, Head: schemas.Head{ID: schemas.NewID(head.ID, family, sample),
			Labels: head.Labels.With(FamilyLabel, family).With(SampleLabel, sample), Scoring: schemas.Fields{{Name: schemas.TargetField, Value: target}}}})
	}
	return rows
}

// A Pauli's index has a bit for its X and one for its Z.
const xPart, zPart = 1, 2

var paulis = [4]circuit.Matrix2{circuit.Identity2(), circuit.One(circuit.X, 0).Matrix2(), circuit.One(circuit.Z, 0).Matrix2(), circuit.One(circuit.Y, 0).Matrix2()}

// twirler writes randomly compiled gates. The frame is the Pauli by which each qubit differs from the plain circuit's.
type twirler struct {
	*gates.Writer
	qubits, frame []int
	rng           *rand.Rand
}

func (t twirler) refresh(qubits ...int) {
	for _, q := range qubits {
		fresh := t.rng.IntN(len(paulis))
		t.Turn(paulis[fresh^t.frame[q]], q)
		t.frame[q] = fresh
	}
}

// write begins with a layer of Paulis, so that even a qubit's first wait has a frame of its own, and ends at a barrier.
// Every qubit thus lives through R for as long as through its inverse, however a machine schedules them.
func (t twirler) write(steps []step) {
	t.refresh(t.qubits...)
	t.Fence()
	for _, s := range steps {
		if frame := paulis[t.frame[s.a]]; s.b < 0 {
			t.Turn(frame.Mul(s.gate).Mul(frame), s.a)
			continue
		}
		t.refresh(s.a, s.b)
		t.Add(circuit.Two(circuit.CX, s.a, s.b))
		t.frame[s.a], t.frame[s.b] = t.frame[s.a]^t.frame[s.b]&zPart, t.frame[s.b]^t.frame[s.a]&xPart
	}
	t.refresh(t.qubits...)
	t.Fence()
}
