package analysis

import (
	"math"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// Rule returns the reason not to trust a fitted curve, or "" if it finds none.
type Rule func(fit stats.Curve) (status string)

// Judge returns the fit's own status, or else that of the first rule that objects.
func Judge(fit stats.Curve, rules ...Rule) string {
	if fit.Status != schemas.StatusOK {
		return fit.Status
	}
	for _, rule := range rules {
		if status := rule(fit); status != "" {
			return status
		}
	}
	return schemas.StatusOK
}

// FollowsTheData objects to a curve that misses its points by far more than their errors.
func FollowsTheData(fit stats.Curve) string {
	if fit.Misfits() {
		return "poor fit"
	}
	return ""
}

// Resolves objects to a quantity of the parameters that lies within so many standard errors of zero.
func Resolves(quantity func(parameters []float64) float64, sigmas float64, status string) Rule {
	return func(fit stats.Curve) string {
		if value, stderr := fit.Derive(quantity); sigmas*stderr > math.Abs(value) {
			return status
		}
		return ""
	}
}

// Within objects to a quantity of the parameters that lies outside a range, such as a frequency beyond what the sampling can show.
func Within(quantity func(parameters []float64) float64, low, high float64, status string) Rule {
	return func(fit stats.Curve) string {
		if value, _ := fit.Derive(quantity); value < low || value > high {
			return status
		}
		return ""
	}
}

// Doubts counts the fits that got each status, for one warning each. The zero value is empty.
type Doubts struct {
	fits    int
	doubted [][2]string
}

// Add records a fit.
func (d *Doubts) Add(labels schemas.Fields, status string) {
	if d.fits++; status != schemas.StatusOK {
		d.doubted = append(d.doubted, [2]string{status, "(" + labels.String() + ")"})
	}
}

// Warn writes the warnings. If explain is not nil, it says what a status means.
func (d *Doubts) Warn(out pipeline.Output, explain func(status string) string) {
	const mostNamed = 5
	for _, fits := range GroupBy(d.doubted, func(fit [2]string) string { return fit[0] }) {
		var names []string
		for _, fit := range fits[:min(len(fits), mostNamed)] {
			names = append(names, fit[1])
		}
		if len(fits) > mostNamed {
			names = append(names, "others")
		}
		status := fits[0][0]
		if explain != nil {
			status += ", because " + explain(status)
		}
		out.Warnf("%d of %d fits have the status %s: %s.", len(fits), d.fits, status, strings.Join(names, ", "))
	}
}
