package decay

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// resamples puts a standard error within about 4% of what endless resampling would give.
const resamples = 300

// resample refits after drawing each length's sequences anew, with replacement.
// It returns nil if more than a few of the fits fail.
func (p *problem) resample(fit *Fit, stream func(length int) *rand.PCG) []Curve {
	means := make([][resamples]float64, len(p.points))
	for i, point := range p.points {
		// Both series draw alike, which keeps a reference sequence with its interleaved twin.
		resampleMeans(&means[i], point, p.variances[i], stream(point.Length))
		shiftMeans(&means[i], point, stream)
	}
	curves, samples, failures := make([]Curve, resamples), slices.Clone(p.samples), 0
	for r := range curves {
		for i := range samples {
			samples[i].survival = means[i][r]
		}
		var converged bool
		if curves[r], _, converged = refine(fit.Curve, samples, fit.Free, 1e-4); !converged {
			failures++
		}
	}
	if failures > resamples/20 {
		return nil
	}
	return curves
}

func resampleMeans(means *[resamples]float64, point Point, fallbackVariance float64, source *rand.PCG) {
	mean, variance := point.scatter()
	if variance == 0 { // nothing to resample, and nothing shared with the other series
		rng := rand.New(rand.NewPCG(source.Uint64(), uint64(point.Series)))
		for r := range means {
			means[r] = mean + math.Sqrt(fallbackVariance)*rng.NormFloat64()
		}
		return
	}
	n := len(point.Sequences)
	// The scatter of a few sequences is itself uncertain. This is the one-sigma point of Student's t, to first order.
	student := 1 + 0.5/float64(n-1)
	for r := range means {
		// Drawing one fewer than there are makes the variance unbiased, even for two sequences.
		sum := 0.0
		for range n - 1 {
			pick, _ := bits.Mul64(source.Uint64(), uint64(n))
			sum += point.Sequences[pick].Value
		}
		means[r] = mean + student*(sum/float64(n-1)-mean)
	}
}

// shiftMeans adds the error that all points share: within one copy, each moves by the same number of its sigmas.
func shiftMeans(means *[resamples]float64, point Point, stream func(length int) *rand.PCG) {
	const everyLength = -1
	shared := 0.0
	for _, s := range point.Sequences {
		shared += s.Shared / float64(len(point.Sequences))
	}
	if !(shared > 0) {
		return
	}
	rng := rand.New(stream(everyLength))
	for r := range means {
		means[r] += shared * rng.NormFloat64()
	}
}

// Quantity is a number with its resampled copies.
type Quantity struct {
	Value  float64
	copies []float64
}

// Exactly is a quantity with no uncertainty.
func Exactly(value float64) Quantity {
	return Quantity{value, slices.Repeat([]float64{value}, resamples)}
}

// Derive computes a quantity from the curve. It is NaN if there is none.
func (f *Fit) Derive(of func(Curve) float64) Quantity {
	if !f.Found() {
		return Exactly(math.NaN())
	}
	q := Quantity{of(f.Curve), make([]float64, resamples)}
	for r, c := range f.Resampled {
		q.copies[r] = of(c)
	}
	return q
}

// Map applies a function to the quantity.
func (q Quantity) Map(f func(float64) float64) Quantity {
	mapped := Quantity{f(q.Value), make([]float64, resamples)}
	for r, value := range q.copies {
		mapped.copies[r] = f(value)
	}
	return mapped
}

// Times multiplies two quantities copy by copy, which keeps their correlation.
func (q Quantity) Times(other Quantity) Quantity {
	product := Quantity{q.Value * other.Value, make([]float64, resamples)}
	for r, value := range q.copies {
		product.copies[r] = value * other.copies[r]
	}
	return product
}

// Within clamps the value but not its copies, so that a value at a limit keeps its uncertainty.
func (q Quantity) Within(low, high float64) Quantity {
	return Quantity{min(max(q.Value, low), high), q.copies}
}

// Stderr is the spread of the copies.
func (q Quantity) Stderr() float64 {
	var running stats.Running
	for _, value := range q.copies {
		running.Add(value)
	}
	return running.Deviation()
}

// Row returns the quantity as a row of a metric. It has no value if the quantity has none.
func (q Quantity) Row(metric pipeline.Metric, labels schemas.Fields, status string) *schemas.Metric {
	if math.IsNaN(q.Value) {
		return metric.Missing(labels, status)
	}
	return metric.Rated(labels, q.Value, q.Stderr(), status)
}
