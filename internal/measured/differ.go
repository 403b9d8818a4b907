package measured

import (
	"fmt"
	"math"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/pipeline"
)

// Threshold is the standard errors that one of so many figures passes by chance in one chip of a hundred, and at least 4.
func Threshold(figures int) float64 {
	return max(4, math.Sqrt2*math.Erfcinv(0.01/float64(max(figures, 1))))
}

// Sigmas is how many standard errors a measured figure lies from the former one, with its sign. It is 0 without an error.
func Sigmas(o backends.Origin) float64 {
	if !o.Measured || o.Stderr == 0 {
		return 0
	}
	switch o.Quantity {
	case chipmetric.T1.Name, chipmetric.T2.Name:
		// The error is symmetric in the rate, and a former time of 0 is no decay.
		if o.Former == 0 {
			return -o.Value / o.Stderr
		}
		return (o.Value - o.Former) / o.Stderr * min(1, o.Value/o.Former)
	case chipmetric.Sigma.Name:
		// It is symmetric in the square, which the fit does not let through below 0.
		if o.Value > 0 {
			return (o.Value*o.Value - o.Former*o.Former) / (2 * o.Value * o.Stderr)
		}
	}
	return (o.Value - o.Former) / o.Stderr
}

// SigmasGiven is Sigmas for a qubit of that T2. A spread of the detuning that ends the fringes long before T2 does
// has an error in proportion to itself, which says nothing of how well a far smaller spread would fit.
func SigmasGiven(o backends.Origin, t2 float64) float64 {
	if o.Quantity == chipmetric.Sigma.Name && o.Measured && o.Stderr > 0 && o.Held*t2 > 2 && o.Value > 2*o.Former {
		return o.Value / o.Stderr * math.Log(o.Value/max(o.Former, 0.5/t2))
	}
	return Sigmas(o)
}

// Differing returns the measured figures that differ from the former ones beyond chance, with the threshold.
func Differing(origins []backends.Origin) (differing []backends.Origin, threshold float64) {
	threshold = Threshold(len(origins))
	t2 := map[int]float64{}
	for _, o := range origins {
		if o.Quantity == chipmetric.T2.Name {
			t2[o.Qubits[0]] = o.Value
		}
	}
	for _, o := range origins {
		if math.Abs(SigmasGiven(o, t2[o.Qubits[0]])) > threshold {
			differing = append(differing, o)
		}
	}
	return differing, threshold
}

var metrics = []pipeline.Metric{chipmetric.ZeroToOne, chipmetric.OneToZero, chipmetric.T1, chipmetric.T2, chipmetric.Sigma, chipmetric.Offset, chipmetric.ZZRate,
	chipmetric.Angle, chipmetric.StrayAngle, chipmetric.GateError, chipmetric.FlipUp, chipmetric.FlipDown, chipmetric.ResetError}

// Metric returns the declaration of a figure. One that is unknown has only its name.
func Metric(o backends.Origin) pipeline.Metric {
	for _, metric := range metrics {
		if metric.Name == o.Quantity {
			return metric
		}
	}
	return pipeline.Metric{Name: o.Quantity}
}

// Name is that of the metric, with its gate or protocol where that alone would not tell.
func Name(o backends.Origin) string {
	if o.Quantity == chipmetric.ZZRate.Name {
		return chipmetric.ZZModel + " " + o.Quantity
	}
	return strings.TrimSpace(o.Gate + " " + o.Quantity)
}

// Describe words a measured figure beside the former one.
func Describe(o backends.Origin) string {
	factor, unit := quantity.Prefixed(Metric(o).Unit, o.Value)
	if unit != "" {
		unit = " " + unit
	}
	former := fmt.Sprintf("%.3g%s", factor*o.Former, unit)
	if o.Former == 0 {
		former = "none"
	}
	return fmt.Sprintf("%s is %s%s, against %s", Name(o), across.WithError(factor*o.Value, factor*o.Stderr), unit, former)
}
