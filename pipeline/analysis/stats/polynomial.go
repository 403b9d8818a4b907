package stats

import (
	"math"
	"slices"
)

// Polynomial is a fitted Σ Coefficients[j]·xʲ. Without a fit it has no coefficients.
type Polynomial struct {
	Coefficients []float64
	// Weights give the value at zero as Σ Weights[i]·Y[i].
	Weights []float64
	Quality
}

// FitPolynomial fits a polynomial of the given order by least squares; order 1 is a line.
func FitPolynomial(data Data, order int) Polynomial {
	if status := data.check(order + 1); status != OK {
		return Polynomial{Quality: Quality{Status: status}}
	}
	power := func(j int, x float64) float64 { return math.Pow(x, float64(j)) }
	influence := data.influence(order+1, power)
	if influence == nil {
		return Polynomial{Quality: Quality{Status: Undetermined}}
	}
	p := Polynomial{Coefficients: make([]float64, order+1), Weights: influence[0]}
	for j, row := range influence {
		for i, weight := range row {
			p.Coefficients[j] += weight * data.Y[i]
		}
	}
	p.Quality = data.assess(p.At, influence)
	return p
}

// At evaluates the polynomial; NaN without a fit.
func (p Polynomial) At(x float64) float64 {
	if p.Coefficients == nil {
		return math.NaN()
	}
	value := 0.0
	for _, coefficient := range slices.Backward(p.Coefficients) {
		value = value*x + coefficient
	}
	return value
}
