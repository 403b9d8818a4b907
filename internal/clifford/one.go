package clifford

import (
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// Ones is the number of one-qubit Cliffords.
const Ones = 24

// tolerance is the largest angle, in radians, by which a gate may miss a Clifford and still count as one.
const tolerance = 1e-7

// One is a one-qubit Clifford, from 0 to Ones−1. One(p) is the Pauli p; c/4 says
// how c permutes the axes, and c%4 is the Pauli that follows.
type One uint8

// words permute the axes in all six ways, in time order.
var words = [...][]circuit.Gate{
	{}, {circuit.H}, {circuit.S}, {circuit.H, circuit.S},
	{circuit.S, circuit.H, circuit.S}, {circuit.H, circuit.S, circuit.H, circuit.S},
}

// signed is a Pauli on one or two qubits, with minus added if it is negated.
type signed uint8

const minus signed = 16

// group holds the tables of the one-qubit Cliffords.
type group struct {
	gates   [Ones][]circuit.Gate
	matrix  [Ones]circuit.Matrix2
	image   [Ones][4]signed
	inverse [Ones]One
	then    [Ones][Ones]One
	// byImages is indexed by the images of X and Z.
	byImages [2 * minus][2 * minus]One
}

var ones = newGroup()

func newGroup() *group {
	g := new(group)
	for c := range One(Ones) {
		g.gates[c] = append(g.gates[c], words[c/4]...)
		if p := Pauli(c % 4); p != I {
			g.gates[c] = append(g.gates[c], p.Gate())
		}
		m := circuit.Identity2()
		for _, gate := range g.gates[c] {
			m = circuit.One(gate, 0).Matrix2().Mul(m)
		}
		g.matrix[c] = m
		for p := X; p <= Y; p++ {
			g.image[c][p], _ = image2(m, p)
		}
		g.byImages[g.image[c][X]][g.image[c][Z]] = c
	}
	for c := range One(Ones) {
		for d := range One(Ones) {
			x, z := g.image[c][X], g.image[c][Z]
			g.then[c][d] = g.byImages[g.image[d][x&3]^x&minus][g.image[d][z&3]^z&minus]
			if g.then[c][d] == 0 {
				g.inverse[c] = d
			}
		}
	}
	return g
}

// image2 returns m·p·m† if it is a Pauli.
func image2(m circuit.Matrix2, p Pauli) (signed, bool) {
	image := m.Mul(p.Matrix()).Mul(m.Dagger())
	return soleComponent([]float64{X: real(image[1][0]), Z: real(image[0][0]), Y: imag(image[1][0])})
}

// soleComponent returns the one Pauli that makes up an operator with these components.
func soleComponent(components []float64) (sole signed, ok bool) {
	for p, component := range components {
		switch size := math.Abs(component); {
		case size <= tolerance:
		case !ok && math.Abs(size-1) <= tolerance:
			sole, ok = signed(p), true
			if component < 0 {
				sole |= minus
			}
		default:
			return 0, false
		}
	}
	return sole, ok
}

// OneOf recognises a one-qubit Clifford.
func OneOf(m circuit.Matrix2) (One, bool) {
	x, okX := image2(m, X)
	z, okZ := image2(m, Z)
	return ones.byImages[x][z], okX && okZ
}

// Gates spells the Clifford in time order: one of the words (empty), h, s, hs, shs
// and hshs, then x, y, z or nothing. The caller must not change the slice.
func (c One) Gates() []circuit.Gate { return ones.gates[c] }

// Matrix returns the product of the Clifford's Gates.
func (c One) Matrix() circuit.Matrix2 { return ones.matrix[c] }

// Then returns the Clifford that applies c and then d.
func (c One) Then(d One) One { return ones.then[c][d] }

// Inverse returns the Clifford that undoes c.
func (c One) Inverse() One { return ones.inverse[c] }

// Conjugate returns c·p·c†: the Pauli after the gate that equals p before it.
func (c One) Conjugate(p Pauli) (image Pauli, negative bool) {
	s := ones.image[c][p&3]
	return Pauli(s & 3), s >= minus
}
