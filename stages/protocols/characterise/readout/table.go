package readout

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

// table counts shots by two facts, each 0 or 1.
type table [2][2]float64

func (t table) total() float64 { return t[0][0] + t[0][1] + t[1][0] + t[1][1] }

// jointFlip is the chance of one event that flips both readings, beside independent flips of each.
// With s = ±1 for right and wrong, it is ½(1 − √(⟨a⟩⟨b⟩/⟨ab⟩)).
func (t table) jointFlip() (chance, stderr float64) {
	n := t.total()
	a, b, ab := 1-2*(t[1][0]+t[1][1])/n, 1-2*(t[0][1]+t[1][1])/n, 1-2*(t[0][1]+t[1][0])/n
	if min(a, b, ab) <= leastContrast {
		return math.NaN(), math.NaN()
	}
	root, variance := math.Sqrt(a*b/ab), 0.0
	for i, first := range [2]float64{1, -1} {
		for j, second := range [2]float64{1, -1} {
			influence := first/a + second/b - first*second/ab - 1
			variance += t[i][j] * influence * influence
		}
	}
	return (1 - root) / 2, root / 4 * math.Sqrt(variance) / n
}

// fisher is Fisher's exact test: the chance of at least t[1][1] shots with both facts, if they are independent.
// Below the expected number it returns 1, since such a chance is of no interest.
func (t table) fisher() float64 {
	n, first, second := t.total(), t[1][0]+t[1][1], t[0][1]+t[1][1]
	if t[1][1]*n <= first*second {
		return 1
	}
	choose := combin.LogGeneralizedBinomial
	term, sum := math.Exp(choose(first, t[1][1])+choose(n-first, t[0][1])-choose(n, second)), 0.0
	for k := t[1][1]; term > 1e-12*sum; k++ {
		sum += term
		term *= (first - k) * (second - k) / ((k + 1) * (n - first - second + k + 1))
	}
	return sum
}
