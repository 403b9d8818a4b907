// Package scaling declares what fold and extrapolate record about noise scaling, for the benchmarks that read
// it. It may import schemas and the analysis kit.
package scaling

import (
	"math"
	"strings"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// FoldingField is the scoring field that names the folding method.
const FoldingField = "folding"

// Scoring fields of an extrapolated row.
const (
	// ExtrapolationField names the method and the requested scales, as "linear on 1, 1.2".
	ExtrapolationField = "extrapolation"
	// CurveField holds a polynomial's coefficients from the constant up, or a, b and c of a + b·exp(−c·scale).
	CurveField = "curve"
	// SpreadField is how far from the value the furthest of the other usual models lands.
	SpreadField = "model_spread"
)

// The statuses of a value whose curve is in doubt. The value is kept.
const (
	// PoorFit says that the curve misses its points by far more than their errors.
	PoorFit = "poor fit"
	// ModelDependent says that an exponential fits as well, and lands far outside the error bar.
	ModelDependent = "depends on the model"
)

// AsRequested is part of the method's name if the curve is a function of the requested scale.
const AsRequested = " as requested"

// Exponential starts the name of the exponential method.
const Exponential = "exponential"

// Curve is a fitted function of the noise scale. The extrapolated value is At(0), and nothing else.
type Curve struct {
	Exponential bool
	Parameters  []float64
}

// CurveOf returns the curve that an extrapolated row stores.
func CurveOf(row *schemas.Estimate) Curve {
	method, _ := schemas.Lookup[string](row.Scoring, ExtrapolationField)
	parameters, _ := schemas.Lookup[[]float64](row.Scoring, CurveField)
	return Curve{strings.HasPrefix(method, Exponential), parameters}
}

// At evaluates the curve; NaN if there is none.
func (c Curve) At(scale float64) float64 {
	switch p := c.Parameters; {
	case len(p) == 0:
		return math.NaN()
	case c.Exponential:
		return p[0] + p[1]*math.Exp(-p[2]*scale)
	}
	return stats.Polynomial{Coefficients: c.Parameters}.At(scale)
}
