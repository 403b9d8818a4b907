// Package clifford is the algebra of the gates that map Paulis to Paulis. A gate is recognised by its matrix,
// whatever its name, and global phases are ignored. It may import circuit.
package clifford

import (
	"math/bits"
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// Pauli is a one-qubit Pauli as an X bit and a Z bit, so XOR multiplies two up to a phase.
type Pauli uint8

// The Paulis.
const (
	I Pauli = iota
	X
	Z
	Y
)

// Gate returns the gate that applies the Pauli.
func (p Pauli) Gate() circuit.Gate {
	return [...]circuit.Gate{circuit.ID, circuit.X, circuit.Z, circuit.Y}[p]
}

// Matrix returns the Pauli's matrix.
func (p Pauli) Matrix() circuit.Matrix2 { return circuit.One(p.Gate(), 0).Matrix2() }

// String returns "I", "X", "Y" or "Z".
func (p Pauli) String() string { return "IXZY"[p : p+1] }

// String is a Hermitian product of Paulis. Qubit q is bit q%64 of word q/64 of X and Z; both set is Y.
type String struct {
	X, Z     []uint64
	Negative bool
}

// NewString returns the identity on n qubits.
func NewString(n int) String {
	words := (n + 63) / 64
	both := make([]uint64, 2*words)
	return String{X: both[:words:words], Z: both[words:]}
}

// At returns the Pauli on a qubit.
func (s String) At(q int) Pauli { return Pauli(s.X[q/64]>>(q%64)&1 | s.Z[q/64]>>(q%64)&1<<1) }

// Set replaces the Pauli on a qubit.
func (s String) Set(q int, p Pauli) {
	change := uint64(s.At(q) ^ p)
	s.X[q/64] ^= change & 1 << (q % 64)
	s.Z[q/64] ^= change >> 1 << (q % 64)
}

// Clone returns a copy that shares no memory.
func (s String) Clone() String { return String{slices.Clone(s.X), slices.Clone(s.Z), s.Negative} }

// Equal compares Paulis and signs.
func (s String) Equal(t String) bool {
	return s.Negative == t.Negative && slices.Equal(s.X, t.X) && slices.Equal(s.Z, t.Z)
}

// Commutes says whether s·t = t·s.
func (s String) Commutes(t String) bool {
	var differ uint64
	for w := range s.X {
		differ ^= s.X[w]&t.Z[w] ^ s.Z[w]&t.X[w]
	}
	return bits.OnesCount64(differ)%2 == 0
}

// Mul replaces s by the product s·t. If the two anticommute the product is not
// Hermitian: it is then i times the new s, and Mul returns true.
func (s *String) Mul(t String) (imaginary bool) {
	// With Y = iXZ, a string is i^(x·z) X^x Z^z.
	turns := 0
	for w := range s.X {
		x, z := s.X[w]^t.X[w], s.Z[w]^t.Z[w]
		turns += bits.OnesCount64(s.X[w]&s.Z[w]) + bits.OnesCount64(t.X[w]&t.Z[w]) +
			2*bits.OnesCount64(s.Z[w]&t.X[w]) - bits.OnesCount64(x&z)
		s.X[w], s.Z[w] = x, z
	}
	s.Negative = s.Negative != t.Negative != (turns&2 != 0)
	return turns&1 != 0
}
