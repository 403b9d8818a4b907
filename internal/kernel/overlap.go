package kernel

import (
	"unsafe"

	"github.com/qplumb/qplumb/circuit"
)

// Overlap sums E[i][j] = Σ left[i, rest]·conj(right[j, rest]) over the qubits
// other than two, a region at a time.
//
// Every path keeps one running sum for each entry and each position within a row,
// and adds them up in the same order, so that the paths can agree to the last bit.
type Overlap struct {
	a, b int
	// sums[k][c] is a row of running sums of E[k][k^c].
	sums [4][4][2 * planeBytes / 8]float64
}

// Start begins a sum with qubits a < b left open.
func (o *Overlap) Start(a, b int) { *o = Overlap{a: a, b: b} }

// Add adds the terms of one region of two vectors of equal length and precision.
// A region that fits the cache is read fastest.
func (o *Overlap) Add(left, right Vector, r Region) {
	if len(left.data) != len(right.data) || left.single != right.single {
		panic("kernel: vectors differ in shape")
	}
	switch w := left.walk(r, o.a, o.b); {
	case overlapVector(o, left, right, w):
	case left.single && left.mimicsFMA():
		overlapPortable[mimicked](rowsOf[float32](o), numbers[float32](left), numbers[float32](right), w)
	case left.single:
		overlapPortable[native](rowsOf[float32](o), numbers[float32](left), numbers[float32](right), w)
	case left.mimicsFMA():
		overlapPortable[mimicked](rowsOf[float64](o), numbers[float64](left), numbers[float64](right), w)
	default:
		overlapPortable[native](rowsOf[float64](o), numbers[float64](left), numbers[float64](right), w)
	}
}

func rowsOf[T number](o *Overlap) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&o.sums)), unsafe.Sizeof(o.sums)/unsafe.Sizeof(T(0)))
}

// Sum returns the total over vectors of the given precision.
func (o *Overlap) Sum(single bool) circuit.Matrix4 {
	v := Vector{single: single}
	w := walk{a: v.offset(1 << o.a), b: v.offset(1 << o.b)}
	if single {
		return total(rowsOf[float32](o), w)
	}
	return total(rowsOf[float64](o), w)
}

// member locates the k-th member of a group, in bytes: among the amplitudes, and among the
// running sums. A qubit inside a row picks a lane there, any other a row.
func (w walk) member(k uintptr) (amplitude, sums uintptr) {
	for i, offset := range [2]uintptr{w.a, w.b} {
		if k>>i&1 == 0 {
			continue
		}
		amplitude += offset
		if offset < planeBytes {
			sums += offset
		} else {
			sums += 4 << (rowShift + i)
		}
	}
	return amplitude, sums
}

func total[T number](sums []T, w walk) (e circuit.Matrix4) {
	size := unsafe.Sizeof(sums[0])
	im, lanes := planeBytes/size, (planeBytes-1)&^(w.a|w.b)/size
	for k := range uintptr(4) {
		_, first := w.member(k)
		for c := range uintptr(4) {
			row := sums[(first+c<<rowShift)/size:]
			sum := complex(float64(row[0]), float64(row[im]))
			for i := -lanes & lanes; i != 0; i = (i - lanes) & lanes {
				sum += complex(float64(row[i]), float64(row[i+im]))
			}
			e[k][k^c] = sum
		}
	}
	return e
}
