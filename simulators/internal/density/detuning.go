package density

import (
	"cmp"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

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

// hermiteNodes is how many points Gauss–Hermite quadrature needs for the same error, or 0 if the trapezoid rule needs fewer.
// With n points its error is at most reach²ⁿ·n!/(2n)!.
func hermiteNodes(reach float64) int {
	_, side := nodes(reach)
	bound := 1.0
	for n := 1; n <= min(2*side, 32); n++ {
		if bound *= reach * reach / float64(4*n-2); bound < math.Exp(-tail*tail/2) {
			return n
		}
	}
	return 0
}

// rule returns the points, in standard deviations, and the weights with which to average over one qubit's detuning.
func rule(reach float64) (points, weights []float64) {
	if reach == 0 {
		return []float64{0}, []float64{1}
	}
	if n := hermiteNodes(reach); n > 0 {
		points, weights = make([]float64, n), make([]float64, n)
		quad.Hermite{}.FixedLocations(points, weights, math.Inf(-1), math.Inf(1))
		floats.Scale(math.Sqrt2, points)
		floats.Scale(1/math.SqrtPi, weights)
		return points, weights
	}
	step, side := nodes(reach)
	for k := -side; k <= side; k++ {
		x := float64(k) * step
		points, weights = append(points, x), append(weights, step*math.Exp(-x*x/2)/math.Sqrt(2*math.Pi))
	}
	return points, weights
}

// Passes returns how many times, at most, Distribution runs a program to average over its detuning.
func Passes(p *noisy.Program) float64 {
	most, _ := passes(p)
	return most
}

// ActualPasses returns how many times it does, which is far fewer if the detuning is slight.
func ActualPasses(p *noisy.Program) float64 {
	_, actual := passes(p)
	return actual
}

func passes(p *noisy.Program) (most, actual float64) {
	reach := make([]float64, p.Qubits)
	for i := range p.Ops {
		if op := &p.Ops[i]; op.Kind == noisy.Detune {
			reach[op.A] += op.Params[0]
		}
	}
	most, actual = 1, 1
	for _, r := range reach {
		_, side := nodes(r)
		most, actual = most*float64(2*side+1), actual*float64(cmp.Or(hermiteNodes(r), 2*side+1))
	}
	return most, actual
}

// detunings yields a grid of detunings, in standard deviations for each qubit, with their weights.
func detunings(reach []float64) iter.Seq2[[]float64, float64] {
	return func(yield func([]float64, float64) bool) {
		point := make([]float64, len(reach))
		points, weights := make([][]float64, len(reach)), make([][]float64, len(reach))
		for q, r := range reach {
			points[q], weights[q] = rule(r)
		}
		var fill func(q int, weight float64) bool
		fill = func(q int, weight float64) bool {
			if q == len(reach) {
				return yield(point, weight)
			}
			for k := range points[q] {
				if point[q] = points[q][k]; !fill(q+1, weight*weights[q][k]) {
					return false
				}
			}
			return true
		}
		fill(0, 1)
	}
}
