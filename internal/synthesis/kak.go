package synthesis

import (
	"math"
	"math/cmplx"

	"github.com/qplumb/qplumb/circuit"
)

// Local is a one-qubit gate on each of qubits A and B.
type Local [2]circuit.Matrix2

func both(m circuit.Matrix2) Local { return Local{m, m} }

// Matrix returns the tensor product.
func (l Local) Matrix() circuit.Matrix4 { return circuit.Tensor(l[0], l[1]) }

// mul returns l·k: k acts first.
func (l Local) mul(k Local) Local { return Local{l[0].Mul(k[0]), l[1].Mul(k[1])} }

func (l Local) dagger() Local { return Local{l[0].Dagger(), l[1].Dagger()} }

// KAK is a two-qubit unitary written as After·exp(i(x·XX + y·YY + z·ZZ))·Before.
type KAK struct {
	Before, After Local
	// Angles are x, y and z, each in (−π/4, π/4], largest in size first.
	Angles [3]float64
}

// magic has Bell states as columns, phased so that local gates become real.
var magic = circuit.Matrix4{
	{math.Sqrt2 / 2, 1i * math.Sqrt2 / 2, 0, 0},
	{0, 0, 1i * math.Sqrt2 / 2, math.Sqrt2 / 2},
	{0, 0, 1i * math.Sqrt2 / 2, -math.Sqrt2 / 2},
	{math.Sqrt2 / 2, -1i * math.Sqrt2 / 2, 0, 0},
}

var magicDagger = magic.Dagger()

// Decompose finds the Cartan decomposition of u, as in "Optimal creation of
// entanglement using a two-qubit gate" by Kraus and Cirac.
func Decompose(u circuit.Matrix4) KAK {
	m := magicDagger.Mul(special(u)).Mul(magic)
	vectors, values := diagonalize(transpose(m).Mul(m))
	t0, t1, t2 := cmplx.Phase(values[0]), cmplx.Phase(values[1]), cmplx.Phase(values[2])
	k := KAK{Angles: [3]float64{(t0 + t2) / 4, (t1 + t2) / 4, (t0 + t1) / 4}}
	k.Before, _ = Factor(magic.Mul(transpose(vectors)).Mul(magicDagger))
	k.reduce()
	if k.Angles[1] == 0 || k.cliffordAngles() {
		// The one-qubit gates are far from unique here, and the eigenvectors are an arbitrary choice.
		undo := interaction(k.Angles).Dagger()
		for _, before := range axisChoices {
			if after, ok := Factor(u.Mul(before.dagger().Matrix()).Mul(undo)); ok {
				return KAK{Before: before, After: after, Angles: k.Angles}
			}
		}
	}
	k.After, _ = Factor(u.Mul(k.Before.dagger().Matrix()).Mul(interaction(k.Angles).Dagger()))
	return k
}

// axisChoices are Clifford gates that turn any pair of Pauli axes into XX or −XX.
var axisChoices = func() (choices []Local) {
	for _, sign := range []circuit.Matrix2{identity, pauliZ} {
		for _, a := range fromX {
			for _, b := range fromX {
				choices = append(choices, Local{sign.Mul(a.Dagger()), b.Dagger()})
			}
		}
	}
	return choices
}()

// fromX turns the X axis into X, Y and Z.
var fromX = [3]circuit.Matrix2{identity, phaseS, hadamard}

// reduce brings the angles into their range and order, and changes Before to match.
func (k *KAK) reduce() {
	for axis, pauli := range [3]circuit.Matrix2{pauliX, pauliY, pauliZ} {
		reduced := wrap(4*k.Angles[axis]) / 4
		if int(math.Round((k.Angles[axis]-reduced)/(math.Pi/2)))%2 != 0 {
			k.Before = both(pauli).mul(k.Before)
		}
		k.Angles[axis] = reduced
	}
	exchanges := [2]circuit.Matrix2{phaseS, rootX}
	for _, i := range [3]int{0, 1, 0} {
		if math.Abs(k.Angles[i]) < math.Abs(k.Angles[i+1]) {
			k.Angles[i], k.Angles[i+1] = k.Angles[i+1], k.Angles[i]
			k.Before = both(exchanges[i]).mul(k.Before)
		}
	}
}

func (k *KAK) cliffordAngles() bool {
	for _, angle := range k.Angles {
		if angle != 0 && angle != math.Pi/4 {
			return false
		}
	}
	return true
}

// interaction returns exp(i(x·XX + y·YY + z·ZZ)).
func interaction(angles [3]float64) circuit.Matrix4 {
	even := cmplx.Rect(1, angles[2])
	odd := cmplx.Conj(even)
	sinEven, cosEven := math.Sincos(angles[0] - angles[1])
	sinOdd, cosOdd := math.Sincos(angles[0] + angles[1])
	a, b := even*complex(cosEven, 0), even*complex(0, sinEven)
	c, d := odd*complex(cosOdd, 0), odd*complex(0, sinOdd)
	return circuit.Matrix4{{a, 0, 0, b}, {0, c, d, 0}, {0, d, c, 0}, {b, 0, 0, a}}
}

// Factor splits a unitary into two one-qubit gates, and says whether it is their product.
func Factor(u circuit.Matrix4) (Local, bool) {
	row := 0
	for i := range u {
		if norm(u[i][0]) > norm(u[row][0]) {
			row = i
		}
	}
	var l Local
	for i := range 2 {
		for j := range 2 {
			l[0][i][j] = u[row&2|i][j]
			l[1][i][j] = u[row&1|i<<1][j<<1]
		}
	}
	for q := range l {
		scale := complex(1/math.Sqrt(norm(l[q][0][0])+norm(l[q][1][0])), 0)
		l[q] = circuit.Matrix2{{scale * l[q][0][0], scale * l[q][0][1]}, {scale * l[q][1][0], scale * l[q][1][1]}}
	}
	product := l.Matrix()
	phase, distance := u[row][0]/product[row][0], 0.0
	for i := range 4 {
		for j := range 4 {
			distance += norm(u[i][j] - phase*product[i][j])
		}
	}
	return l, distance < tolerance*tolerance
}

// UpToDiagonal returns u followed by the ZZ rotation that lets two CX gates make
// it, which a measurement of both qubits cannot tell from u. See "Minimal
// universal two-qubit controlled-NOT-based circuits" by Shende, Markov and Bullock.
func UpToDiagonal(u circuit.Matrix4) circuit.Matrix4 {
	s, yy := special(u), both(pauliY).Matrix()
	gamma := s.Mul(yy).Mul(transpose(s)).Mul(yy)
	even, odd := gamma[0][0]+gamma[3][3], gamma[1][1]+gamma[2][2]
	return interaction([3]float64{2: math.Atan2(-imag(even+odd), real(even-odd)) / 2}).Mul(u)
}
