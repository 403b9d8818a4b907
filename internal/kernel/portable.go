package kernel

import (
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// rounding says how the portable loops multiply and add. The two types differ in
// size, so that each gets its own compiled loop with no test inside.
type rounding interface{ native | mimicked }

type (
	// native is the compiler's way: fused on arm64, as in the vector paths, but not on amd64.
	native [0]byte
	// mimicked rounds once on amd64 too, at a third of the speed.
	mimicked [1]byte
)

// mimicsFMA says whether last bits could show in a result: in counts drawn in single
// precision, or through an optimiser, which works in double precision on short vectors.
func (v Vector) mimicsFMA() bool { return cpu.X86.HasFMA && (v.single || v.Len() <= 1<<10) }

func mulAdd[R rounding, T number](a, b, c T) T {
	var r R
	switch {
	case unsafe.Sizeof(r) == 0:
		return a*b + c
	case unsafe.Sizeof(a) == 4:
		return T(float64(a)*float64(b) + float64(c))
	}
	return T(math.FMA(float64(a), float64(b), float64(c)))
}

// applyPortable is written out in scalars, because the compiler keeps arrays in memory.
//
//nolint:unconvert // The conversions keep the compiler from fusing the first product of a sum.
func applyPortable[R rounding, T number](x []T, planes *[3][4][4]T, w walk) {
	size := unsafe.Sizeof(x[0])
	free, im, a, b := w.free/size, planeBytes/size, w.a/size, w.b/size
	p, u, v := &planes[0], &planes[1], &planes[2]
	x = x[w.origin/size:]
	for i := uintptr(0); ; {
		x0, x1, x2, x3 := x[i], x[i+a], x[i+b], x[i+a+b]
		y0, y1, y2, y3 := x[i+im], x[i+a+im], x[i+b+im], x[i+a+b+im]
		s0, s1, s2, s3 := x0+y0, x1+y1, x2+y2, x3+y3
		shared := mulAdd[R](p[3][0], s3, mulAdd[R](p[2][0], s2, mulAdd[R](p[1][0], s1, T(p[0][0]*s0))))
		x[i] = mulAdd[R](u[3][0], y3, mulAdd[R](u[2][0], y2, mulAdd[R](u[1][0], y1, mulAdd[R](u[0][0], y0, shared))))
		x[i+im] = mulAdd[R](v[3][0], x3, mulAdd[R](v[2][0], x2, mulAdd[R](v[1][0], x1, mulAdd[R](v[0][0], x0, shared))))
		shared = mulAdd[R](p[3][1], s2, mulAdd[R](p[2][1], s3, mulAdd[R](p[1][1], s0, T(p[0][1]*s1))))
		x[i+a] = mulAdd[R](u[3][1], y2, mulAdd[R](u[2][1], y3, mulAdd[R](u[1][1], y0, mulAdd[R](u[0][1], y1, shared))))
		x[i+a+im] = mulAdd[R](v[3][1], x2, mulAdd[R](v[2][1], x3, mulAdd[R](v[1][1], x0, mulAdd[R](v[0][1], x1, shared))))
		shared = mulAdd[R](p[3][2], s1, mulAdd[R](p[2][2], s0, mulAdd[R](p[1][2], s3, T(p[0][2]*s2))))
		x[i+b] = mulAdd[R](u[3][2], y1, mulAdd[R](u[2][2], y0, mulAdd[R](u[1][2], y3, mulAdd[R](u[0][2], y2, shared))))
		x[i+b+im] = mulAdd[R](v[3][2], x1, mulAdd[R](v[2][2], x0, mulAdd[R](v[1][2], x3, mulAdd[R](v[0][2], x2, shared))))
		shared = mulAdd[R](p[3][3], s0, mulAdd[R](p[2][3], s1, mulAdd[R](p[1][3], s2, T(p[0][3]*s3))))
		x[i+a+b] = mulAdd[R](u[3][3], y0, mulAdd[R](u[2][3], y1, mulAdd[R](u[1][3], y2, mulAdd[R](u[0][3], y3, shared))))
		x[i+a+b+im] = mulAdd[R](v[3][3], x0, mulAdd[R](v[2][3], x1, mulAdd[R](v[1][3], x2, mulAdd[R](v[0][3], x3, shared))))
		if i = (i - free) & free; i == 0 {
			return
		}
	}
}

func overlapPortable[R rounding, T number](sums, left, right []T, w walk) {
	size := unsafe.Sizeof(left[0])
	free, im := w.free/size, planeBytes/size
	var at, home [4]uintptr
	for k := range uintptr(4) {
		at[k], home[k] = w.member(k)
		at[k], home[k] = (at[k]+w.origin)/size, home[k]/size
	}
	for i := uintptr(0); ; {
		var res, ims [4]T
		for k := range 4 {
			res[k], ims[k] = right[i+at[k]], right[i+at[k]+im]
		}
		for k := range 4 {
			x, y, to := left[i+at[k]], left[i+at[k]+im], home[k]+i%im
			for c := range 4 {
				sums[to] = mulAdd[R](y, ims[k^c], mulAdd[R](x, res[k^c], sums[to]))
				sums[to+im] = mulAdd[R](-x, ims[k^c], mulAdd[R](y, res[k^c], sums[to+im]))
				to += 2 * im
			}
		}
		if i = (i - free) & free; i == 0 {
			return
		}
	}
}
