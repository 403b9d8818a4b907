package density

import (
	"iter"
	"math"

	"github.com/qplumb/qplumb/internal/noisy"
)

// A probability is a sum of waves in a qubit's detuning, none faster than the
// sum of its Detune angles: its reach. The trapezoid rule averages such waves
// over a Gaussian with an error of about exp(−tail²/2), here 2e-11.
const tail = 7

// nodes returns the rule's step, and its number of points on each side of zero.
func nodes(reach float64) (step float64, side int) {
	if reach == 0 {
		return 0, 0
	}
	step = 2 * math.Pi / (reach + tail)
	return step, int(min(tail/step, 1<<30))
}

// Passes returns how many times Distribution runs a program to average over its detuning.
func Passes(p *noisy.Program) float64 {
	reach := make([]float64, p.Qubits)
	for i := range p.Ops {
		if op := &p.Ops[i]; op.Kind == noisy.Detune {
			reach[op.A] += op.Params[0]
		}
	}
	passes := 1.0
	for _, r := range reach {
		_, side := nodes(r)
		passes *= float64(2*side + 1)
	}
	return passes
}

// detunings yields a grid of detunings, in standard deviations for each qubit, with their weights.
func detunings(reach []float64) iter.Seq2[[]float64, float64] {
	return func(yield func([]float64, float64) bool) {
		point := make([]float64, len(reach))
		var fill func(q int, weight float64) bool
		fill = func(q int, weight float64) bool {
			if q == len(reach) {
				return yield(point, weight)
			}
			step, side := nodes(reach[q])
			if side == 0 {
				return fill(q+1, weight)
			}
			for k := -side; k <= side; k++ {
				point[q] = float64(k) * step
				if !fill(q+1, weight*step*math.Exp(-point[q]*point[q]/2)/math.Sqrt(2*math.Pi)) {
					return false
				}
			}
			return true
		}
		fill(0, 1)
	}
}
