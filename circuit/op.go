package circuit

import "iter"

// Role says which stage added an operation, so that later stages keep it and figures can show it.
type Role uint8

// The roles.
const (
	Plain Role = iota // part of the computation
	Fold              // added to scale the noise
	Pulse             // a decoupling pulse
	Twirl             // a random Pauli around a gate
)

// String returns the role's lower-case name.
func (r Role) String() string { return [...]string{"plain", "fold", "pulse", "twirl"}[r] }

// Condition makes an operation run only if classical bits First to
// First+Count−1, read as a number with First lowest, equal Value.
type Condition struct {
	First, Count int
	Value        uint64
}

// Op is one operation. It is a small value: copy it freely.
type Op struct {
	Gate Gate
	Role Role
	// A is the first qubit. B is the second, or the classical bit of a measurement.
	A, B uint16
	// Params are angles in radians, or a delay in nanoseconds.
	Params [3]float64
	rare   *rare
}

// rare holds what few operations need. Copies of an Op share it, so it is never changed.
type rare struct {
	span      []int
	matrix    *Matrix4
	condition *Condition
}

// One returns a one-qubit operation: a gate, a reset or a delay.
func One(g Gate, qubit int, params ...float64) Op {
	op := Op{Gate: g, A: uint16(qubit)}
	copy(op.Params[:], params)
	return op
}

// Two returns a two-qubit gate.
func Two(g Gate, a, b int, params ...float64) Op {
	op := Op{Gate: g, A: uint16(a), B: uint16(b)}
	copy(op.Params[:], params)
	return op
}

// Block returns the two-qubit gate with the given matrix.
func Block(m Matrix4, a, b int) Op {
	return Op{Gate: Unitary, A: uint16(a), B: uint16(b), rare: &rare{matrix: &m}}
}

// Measurement returns the measurement of a qubit into a classical bit.
func Measurement(qubit, bit int) Op { return Two(Measure, qubit, bit) }

// Fence returns a barrier across the qubits. It keeps the slice, and allocates:
// a caller that needs the same barrier often should make it once.
func Fence(qubits ...int) Op { return Op{Gate: Barrier, rare: &rare{span: qubits}} }

// Span returns a barrier's qubits, which the caller must not change.
func (op Op) Span() []int {
	if op.rare == nil {
		return nil
	}
	return op.rare.span
}

// Qubits yields every qubit that the operation touches.
func (op Op) Qubits() iter.Seq[int] {
	return func(yield func(int) bool) {
		if op.Gate == Barrier {
			for _, q := range op.Span() {
				if !yield(q) {
					return
				}
			}
		} else if yield(int(op.A)) && op.Gate.Qubits() == 2 {
			yield(int(op.B))
		}
	}
}

// Condition returns the operation's condition, or nil if it always runs.
func (op *Op) Condition() *Condition {
	if op.rare == nil {
		return nil
	}
	return op.rare.condition
}

// If returns the operation under a condition.
func (op Op) If(c Condition) Op {
	var r rare
	if op.rare != nil {
		r = *op.rare
	}
	r.condition = &c
	op.rare = &r
	return op
}

// Mapped returns the operation with each qubit q replaced by to[q].
func (op Op) Mapped(to []int) Op {
	if op.Gate == Barrier {
		span := make([]int, len(op.Span()))
		for i, q := range op.Span() {
			span[i] = to[q]
		}
		op.rare = &rare{span: span}
		return op
	}
	op.A = uint16(to[op.A])
	if op.Gate.Qubits() == 2 {
		op.B = uint16(to[op.B])
	}
	return op
}

// Matrix2 returns the matrix of a one-qubit gate, and panics for anything else.
func (op Op) Matrix2() Matrix2 { return declarations[op.Gate].matrix2(op.Params) }

// Matrix4 returns the matrix of a two-qubit gate, and panics for anything else.
func (op Op) Matrix4() Matrix4 {
	if op.Gate == Unitary {
		return *op.rare.matrix
	}
	return declarations[op.Gate].matrix4(op.Params)
}

// Inverse returns the operation that undoes an unconditional gate. Barriers and
// delays are their own inverses. It panics for a measurement or a reset.
func (op Op) Inverse() Op {
	switch inverse := declarations[op.Gate].inverse; {
	case inverse != nil:
		op.Gate, op.Params = inverse(op.Gate, op.Params)
	case op.Gate.IsUnitary():
		dagger := op.Matrix4().Dagger()
		op.Gate, op.Params, op.rare = Unitary, params{}, &rare{matrix: &dagger}
	case op.Gate == Measure || op.Gate == Reset:
		panic("circuit: " + op.Gate.String() + " has no inverse")
	}
	return op
}
