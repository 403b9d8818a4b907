// Package stats holds the statistics and curve fits that the benchmarks share.
// Data that cannot be fitted gets a status, never a made-up number. It imports nothing of qplumb.
package stats

import (
	"math"
	"math/rand/v2"
)

// Running accumulates a mean and a variance one value at a time. The zero value is empty.
type Running struct {
	N             int
	mean, squares float64
}

// Add takes in one value.
func (r *Running) Add(value float64) {
	r.N++
	step := value - r.mean
	r.mean += step / float64(r.N)
	r.squares += step * (value - r.mean)
}

// Mean is NaN without values.
func (r *Running) Mean() float64 {
	if r.N == 0 {
		return math.NaN()
	}
	return r.mean
}

// Deviation is the sample standard deviation; NaN below two values.
func (r *Running) Deviation() float64 {
	if r.N < 2 {
		return math.NaN()
	}
	return math.Sqrt(r.squares / float64(r.N-1))
}

// Stderr is the standard error of the mean; NaN below two values.
func (r *Running) Stderr() float64 { return r.Deviation() / math.Sqrt(float64(r.N)) }

// Mean returns the mean of the values and its standard error, NaN where there are too few.
func Mean(values []float64) (mean, stderr float64) {
	var r Running
	for _, value := range values {
		r.Add(value)
	}
	return r.Mean(), r.Stderr()
}

// MeanOfRuns is Mean for values whose variances from shots alone sum to the given one. The error is the larger
// of what those give and what is seen between the values, which includes drift.
func MeanOfRuns(values []float64, summedVariance float64) (mean, stderr float64) {
	mean, between := Mean(values)
	if stderr = math.Sqrt(summedVariance) / float64(len(values)); between > stderr {
		stderr = between
	}
	return mean, stderr
}

// BinomialStderr is the standard error of a fraction p of n trials.
func BinomialStderr(p float64, n int) float64 { return math.Sqrt(p * (1 - p) / float64(n)) }

// ResampledMean is the mean of len(values) draws with replacement.
func ResampledMean(rng *rand.Rand, values []float64) float64 {
	sum := 0.0
	for range values {
		sum += values[rng.IntN(len(values))]
	}
	return sum / float64(len(values))
}

// Bootstrap calls statistic, which must draw its own resample, the given number
// of times, and returns the standard deviation of the results. A NaN result is
// left out and counted as failed.
func Bootstrap(resamples int, statistic func() float64) (stderr float64, failed int) {
	var r Running
	for range resamples {
		if value := statistic(); !math.IsNaN(value) {
			r.Add(value)
		}
	}
	return r.Deviation(), resamples - r.N
}

// NormalCDF is the chance that a standard normal variable is below z.
func NormalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// CorrectedSigmas returns how many sigma the best of several one-sided tests
// must reach for a false pass to be as rare as in a single test at the given
// sigmas. It is Bonferroni's bound, which holds however the tests are correlated.
func CorrectedSigmas(sigmas float64, tests int) float64 {
	if tests <= 1 {
		return sigmas
	}
	return math.Sqrt2 * math.Erfcinv(2*NormalCDF(-sigmas)/float64(tests))
}
