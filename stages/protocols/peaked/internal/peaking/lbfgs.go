package peaking

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// lbfgsSettings tell the paper's L-BFGS from ours.
type lbfgsSettings struct {
	memory         int
	preconditioned bool
	// The search ends when log(peak) gains less than `stall` in `window` steps.
	window int
	stall  float64
}

var (
	// plainLBFGS has the memory and tolerance of SciPy's L-BFGS-B.
	plainLBFGS = lbfgsSettings{memory: 10, window: 1, stall: 2.2e-9}
	tunedLBFGS = lbfgsSettings{memory: 30, preconditioned: true, window: 100, stall: 2e-4}
)

// lbfgs maximises log(peak). Steps are generators that turn the current gates, so the
// coordinates move with the search; a library's L-BFGS would need one chart for all of it.
func (s *search) lbfgs(settings lbfgsSettings) {
	if s.finished() {
		return
	}
	size := coordinates * len(s.gates)
	gradient, next, step := make([]float64, size), make([]float64, size), make([]float64, size)
	relatives, from := make([]matrix, len(s.gates)), slices.Clone(s.gates)
	past := history{memory: settings.memory, scratch: make([]float64, size)}
	var blocks curvatures
	peaks := []float64{s.slope(gradient, relatives)}
	s.count(peaks[0])
	for !s.finished() {
		peak := peaks[len(peaks)-1]
		if back := len(peaks) - 1 - settings.window; back >= 0 && math.Log(peak/peaks[back]) < settings.stall {
			return
		}
		if settings.preconditioned && len(peaks)%4 == 1 {
			blocks.update(relatives)
		}
		past.direction(step, gradient, blocks)
		copy(from, s.gates)
		reached, length := s.lineSearch(from, step, peak, next, relatives)
		if length == 0 {
			copy(s.gates, from)
			return
		}
		floats.Scale(length, step)
		floats.Sub(gradient, next)
		past.add(step, gradient)
		gradient, next, peaks = next, gradient, append(peaks, reached)
	}
}

// lineSearch shortens the step until it raises the peak. It returns length 0 if none does.
func (s *search) lineSearch(from []matrix, step []float64, peak float64, gradient []float64, relatives []matrix) (reached, length float64) {
	for length = 1; length > 1e-3 && !s.finished(); length *= 0.3 {
		s.turn(from, step, length)
		if reached = s.slope(gradient, relatives); reached > peak {
			s.count(reached)
			return reached, length
		}
		s.count(peak)
	}
	return peak, 0
}

// history holds recent steps and the falls in gradient that they caused.
type history struct {
	memory  int
	pairs   []pair
	scratch []float64
}

type pair struct {
	step, fall  []float64
	dot, weight float64
}

func (h *history) add(step, fall []float64) {
	dot := floats.Dot(step, fall)
	if !(dot > 0) {
		return
	}
	var oldest pair
	if len(h.pairs) == h.memory {
		oldest = h.pairs[0]
		h.pairs = slices.Delete(h.pairs, 0, 1)
	}
	h.pairs = append(h.pairs, pair{step: append(oldest.step[:0], step...), fall: append(oldest.fall[:0], fall...), dot: dot})
}

// direction is the two-loop recursion.
func (h *history) direction(step, gradient []float64, blocks curvatures) {
	copy(step, gradient)
	for i := len(h.pairs) - 1; i >= 0; i-- {
		p := &h.pairs[i]
		p.weight = floats.Dot(p.step, step) / p.dot
		floats.AddScaled(step, -p.weight, p.fall)
	}
	blocks.divide(step)
	if len(h.pairs) == 0 {
		floats.Scale(min(0.1, 1/floats.Norm(step, 2)), step)
		return
	}
	latest := h.pairs[len(h.pairs)-1]
	copy(h.scratch, latest.fall)
	blocks.divide(h.scratch)
	floats.Scale(latest.dot/floats.Dot(h.scratch, latest.fall), step)
	for _, p := range h.pairs {
		floats.AddScaled(step, p.weight-floats.Dot(p.fall, step)/p.dot, p.step)
	}
}

// curvatures are the Hessian's blocks for single gates: X ↦ SX + XS, with S the
// Hermitian part of the relative environment. An empty list stands for the identity.
type curvatures []curvature

type curvature struct {
	values  [4]float64
	vectors matrix
}

// flattest is added to every curvature, so that directions that barely matter do not take long steps.
const flattest = 0.1

func (c *curvatures) update(relatives []matrix) {
	*c = (*c)[:0]
	for k := range relatives {
		h := relatives[k].Dagger()
		for i := range h {
			for j := range h[i] {
				h[i][j] = scaled(0.5, h[i][j]+relatives[k][i][j])
			}
		}
		values, vectors := diagonalise(h, 1e-3)
		*c = append(*c, curvature{values, vectors})
	}
}

func (c curvatures) divide(x []float64) {
	for k := range c {
		values, vectors, inverse := &c[k].values, &c[k].vectors, c[k].vectors.Dagger()
		m := generator(x[k*coordinates:], 1)
		m = product(&inverse, &m)
		m = product(&m, vectors)
		for i := range m {
			for j := range m[i] {
				m[i][j] = scaled(1/(math.Abs(values[i])+math.Abs(values[j])+flattest), m[i][j])
			}
		}
		m = product(vectors, &m)
		m = product(&m, &inverse)
		pack(x[k*coordinates:], &m, 1)
	}
}
