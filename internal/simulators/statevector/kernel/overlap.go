package kernel

import (
	"unsafe"

	"github.com/qplumb/qplumb/circuit"
)

// Overlap sums E[i][j] = Σ left[i, rest]·conj(right[j, rest]) over the qubits
// other than two, a region at a time. Its last bits depend on the path.
type Overlap struct {
	a, b  int
	total circuit.Matrix4
	// lanes are the vector paths' running sums: [output][input][real, imaginary] registers.
	lanes [4][4][2][planeBytes / 8]float64
}

// Start begins a sum with qubits a < b left open.
func (o *Overlap) Start(a, b int) { *o = Overlap{a: a, b: b} }

// Add adds the terms of one region of two vectors of equal length and precision.
// A region that fits the first-level cache is read fastest.
func (o *Overlap) Add(left, right Vector, r Region) {
	if len(left.data) != len(right.data) || left.single != right.single {
		panic("kernel: vectors differ in shape")
	}
	switch w := left.walk(r, o.a, o.b); {
	case overlapVector(o, left, right, w):
	case left.single:
		overlapPortable(&o.total, numbers[float32](left), numbers[float32](right), w)
	default:
		overlapPortable(&o.total, numbers[float64](left), numbers[float64](right), w)
	}
}

// Sum returns the total over vectors of the given precision.
func (o *Overlap) Sum(single bool) circuit.Matrix4 {
	total := o.total
	addLanes(&total, o, single)
	return total
}

func overlapPortable[T number](total *circuit.Matrix4, left, right []T, w walk) {
	size := unsafe.Sizeof(left[0])
	free, im, at := w.free/size, planeBytes/size, [4]uintptr{0, w.a / size, w.b / size, (w.a + w.b) / size}
	left, right = left[w.origin/size:], right[w.origin/size:]
	for i := uintptr(0); ; {
		var r [4]complex128
		for k := range r {
			r[k] = complex(float64(right[i+at[k]]), -float64(right[i+at[k]+im]))
		}
		for k := range r {
			l, row := complex(float64(left[i+at[k]]), float64(left[i+at[k]+im])), &total[k]
			row[0], row[1], row[2], row[3] = row[0]+l*r[0], row[1]+l*r[1], row[2]+l*r[2], row[3]+l*r[3]
		}
		if i = (i - free) & free; i == 0 {
			return
		}
	}
}
