package kernel

import (
	"unsafe"

	"github.com/qplumb/qplumb/circuit"
)

// Gate is a two-qubit matrix made ready for Apply.
//
// A complex product takes three real ones: with m = p + iq and z = x + iy,
// m·z = (p(x+y) − (p+q)y) + i(p(x+y) + (q−p)x). The three planes hold p, −(p+q)
// and q−p. Entry [c][k] of a plane is M[k][k^c], so that every output adds its terms
// in the same order wherever the qubits lie, and the paths can agree to the last bit.
type Gate struct {
	// planes is [3][4][4] numbers of either precision, and room for a whole-register load of the last four.
	planes [52]float64
	// A and B are the qubits. They may be renumbered as long as A < B.
	A, B int
}

// Prepare fills the gate, for vectors of the given precision.
func (g *Gate) Prepare(m *circuit.Matrix4, a, b int, single bool) {
	if a > b {
		swapped := m.Swapped()
		m, a, b = &swapped, b, a
	}
	g.A, g.B = a, b
	if single {
		split(planesOf[float32](g), m)
	} else {
		split(planesOf[float64](g), m)
	}
}

func planesOf[T number](g *Gate) *[3][4][4]T { return (*[3][4][4]T)(unsafe.Pointer(&g.planes)) }

func split[T number](planes *[3][4][4]T, m *circuit.Matrix4) {
	for c := range 4 {
		for k := range 4 {
			p, q := real(m[k][k^c]), imag(m[k][k^c])
			planes[0][c][k], planes[1][c][k], planes[2][c][k] = T(p), T(-p-q), T(q-p)
		}
	}
}

// Region is the amplitudes whose index has any bits within Free, and those of
// Origin elsewhere. The qubits within a row and those of a gate are always free.
type Region struct{ Origin, Free uint64 }

// All is the region of the whole vector.
func (v Vector) All() Region { return Region{Free: v.Len() - 1} }

// walk is a region in bytes, as the inner loops take it. They visit origin plus every
// subset of free, and find the other three members of each group at a, b and a+b.
type walk struct{ origin, free, a, b uintptr }

func (v Vector) walk(r Region, a, b int) walk {
	pair := uint64(1)<<a | 1<<b
	free := r.Free | pair | (1<<v.RowQubits() - 1)
	if a >= b || b >= 64 || r.Origin|free >= v.Len() {
		panic("kernel: qubits out of range")
	}
	return walk{v.offset(r.Origin &^ free), v.offset(free &^ pair), v.offset(1 << a), v.offset(1 << b)}
}

// Apply multiplies the amplitudes of a region by the gate.
func (v Vector) Apply(g *Gate, r Region) {
	switch w := v.walk(r, g.A, g.B); {
	case applyVector(v, g, w):
	case v.single && v.mimicsFMA():
		applyPortable[mimicked](numbers[float32](v), planesOf[float32](g), w)
	case v.single:
		applyPortable[native](numbers[float32](v), planesOf[float32](g), w)
	case v.mimicsFMA():
		applyPortable[mimicked](numbers[float64](v), planesOf[float64](g), w)
	default:
		applyPortable[native](numbers[float64](v), planesOf[float64](g), w)
	}
}
