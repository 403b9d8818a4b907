package clifford

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// Tableau is a Clifford C on any number of qubits, held as the images C·P·C† of each qubit's X and Z.
type Tableau struct {
	// X[q] and Z[q] anticommute with each other, and commute with all other images.
	X, Z []String
}

// Identity returns the tableau that does nothing to n qubits.
func Identity(n int) *Tableau {
	t := &Tableau{X: make([]String, n), Z: make([]String, n)}
	for q := range n {
		t.X[q], t.Z[q] = NewString(n), NewString(n)
		t.X[q].Set(q, X)
		t.Z[q].Set(q, Z)
	}
	return t
}

// Qubits is the number of qubits.
func (t *Tableau) Qubits() int { return len(t.X) }

// Clone returns a copy that shares no memory.
func (t *Tableau) Clone() *Tableau {
	clone := &Tableau{X: slices.Clone(t.X), Z: slices.Clone(t.Z)}
	clone.each(func(s *String) { *s = s.Clone() })
	return clone
}

// Equal says whether two tableaus are the same Clifford, signs included.
func (t *Tableau) Equal(u *Tableau) bool {
	return slices.EqualFunc(t.X, u.X, String.Equal) && slices.EqualFunc(t.Z, u.Z, String.Equal)
}

// Apply appends a gate. It returns false, and changes nothing, if the operation
// is not a Clifford gate. Barriers and delays do nothing.
func (t *Tableau) Apply(op circuit.Op) bool {
	if one, ok := OneOfOp(op); ok {
		t.ApplyOne(one, int(op.A))
	} else if two, ok := TwoOfOp(op); ok {
		t.ApplyTwo(two, int(op.A), int(op.B))
	} else {
		return op.Gate == circuit.Barrier || op.Gate == circuit.Delay
	}
	return true
}

// ApplyOne appends a one-qubit Clifford.
func (t *Tableau) ApplyOne(c One, q int) { t.each(func(s *String) { s.ApplyOne(c, q) }) }

// ApplyTwo appends a two-qubit Clifford.
func (t *Tableau) ApplyTwo(c Two, a, b int) { t.each(func(s *String) { s.ApplyTwo(c, a, b) }) }

// ApplyOne carries the string forward through a one-qubit Clifford.
func (s *String) ApplyOne(c One, q int) {
	p, negative := c.Conjugate(s.At(q))
	s.Set(q, p)
	s.Negative = s.Negative != negative
}

// ApplyTwo carries the string forward through a two-qubit Clifford.
func (s *String) ApplyTwo(c Two, a, b int) {
	onA, onB, negative := c.Conjugate(s.At(a), s.At(b))
	s.Set(a, onA)
	s.Set(b, onB)
	s.Negative = s.Negative != negative
}

// Conjugate returns C·s·C†.
func (t *Tableau) Conjugate(s String) String {
	image, turns := NewString(t.Qubits()), 0
	for q := range t.Qubits() {
		p := s.At(q)
		if p&X != 0 && image.Mul(t.X[q]) {
			turns++
		}
		if p&Z != 0 && image.Mul(t.Z[q]) {
			turns++
		}
		if p == Y { // Y = iXZ
			turns++
		}
	}
	image.Negative = image.Negative != s.Negative != (turns&2 != 0)
	return image
}

// Then returns the Clifford that applies t and then u.
func (t *Tableau) Then(u *Tableau) *Tableau {
	product := &Tableau{X: slices.Clone(t.X), Z: slices.Clone(t.Z)}
	product.each(func(s *String) { *s = u.Conjugate(*s) })
	return product
}

// Inverse returns the Clifford that undoes t.
func (t *Tableau) Inverse() *Tableau {
	// A symplectic matrix is inverted by transposing it and exchanging X with Z.
	inverse := Identity(t.Qubits())
	for q := range t.Qubits() {
		for r := range t.Qubits() {
			x, z := t.X[r].At(q), t.Z[r].At(q)
			inverse.X[q].Set(r, z>>1|x&Z)
			inverse.Z[q].Set(r, z&X|x&X<<1)
		}
	}
	inverse.each(func(s *String) { s.Negative = t.Conjugate(*s).Negative })
	return inverse
}

func (t *Tableau) each(visit func(*String)) {
	for q := range t.X {
		visit(&t.X[q])
		visit(&t.Z[q])
	}
}
