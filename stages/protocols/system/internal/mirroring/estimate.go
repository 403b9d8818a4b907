package mirroring

import (
	"errors"
	"math"
	"math/bits"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/runs"
)

const bitsField = "bits"

// Score gives a run its effective polarization, in which a shot that is k bits from the target counts (−½)ᵏ.
func Score(run *schemas.Counts) ([]analysis.Score, error) {
	h := &run.Histogram
	target, _ := schemas.Lookup[[]byte](run.Scoring, schemas.TargetField)
	if family := run.Labels.Int(FamilyLabel); len(target) != h.Stride() || family < tested || family > bare {
		return nil, errors.New("it has no target or no family; this model needs the counts of its protocol's mirror circuits")
	}
	chance := math.Ldexp(1, -2*h.Bits)
	values := runs.Average(h, func(i int) float64 {
		distance := 0
		for j, b := range h.Outcome(i) {
			distance += bits.OnesCount8(b ^ target[j])
		}
		return (math.Ldexp(float64(1-distance%2*2), -distance) - chance) / (1 - chance)
	})
	return []analysis.Score{{Values: values.With(bitsField, h.Bits)}}, nil
}

// FamilyPolarization is the metric behind every estimate.
var FamilyPolarization = pipeline.Metric{Name: "mirror_polarization", Title: "Effective polarization", Labels: []string{FamilyLabel}, Better: pipeline.Higher,
	Help: "The mean of a family of mirror circuits: 1 undoes the circuit by a twirled copy, 2 is that copy and its inverse, and 3 has neither."}

// NoReference is the status of a ratio whose divisor may be zero.
const NoReference = "no signal in the reference circuits"

// Result is what the mirrors of a circuit say.
type Result struct {
	// Polarization is γ₁/√(γ₂γ₃). It has no value unless the status is ok.
	Polarization runs.Estimate
	Status       string
	Qubits       int
	// Families are rows of FamilyPolarization.
	Families []schemas.Row
}

// family has the polarization of each of its samples.
type family struct {
	samples []int
	values  []runs.Estimate
}

func (f family) mean(without int) runs.Estimate {
	var sum, variance, n float64
	for i, e := range f.values {
		if f.samples[i] != without {
			sum, variance, n = sum+e.Value, variance+e.Variance, n+1
		}
	}
	return runs.Estimate{Value: sum / n, Variance: variance / (n * n)}
}

// Estimate takes the scores of one circuit's mirrors, or of several circuits that each have one sample.
func Estimate(group runs.Group) Result {
	r := Result{Polarization: runs.Estimate{Value: math.NaN(), Variance: math.NaN()}, Status: schemas.StatusOK}
	var families [bare + 1]family
	for number := bare; number >= tested; number-- {
		f := &families[number]
		for _, sample := range group.Where(FamilyLabel, number).By(SampleLabel) {
			f.samples, f.values = append(f.samples, sample.Labels.Int(SampleLabel)), append(f.values, sample.Pool())
			r.Qubits = sample.Set[0].Scoring.Int(bitsField)
		}
		if len(f.samples) < 2 {
			return Result{Polarization: r.Polarization, Status: group.Lack()}
		}
		mean := runs.WithScatter(f.samples, f.mean)
		if number != tested && mean.Value < 3*mean.Stderr() {
			r.Status = NoReference
		}
		r.Families = append([]schemas.Row{FamilyPolarization.Row(group.Labels.With(FamilyLabel, number), mean.Value, mean.Stderr())}, r.Families...)
	}
	if r.Status != schemas.StatusOK {
		return r
	}
	r.Polarization = runs.WithScatter(group.Scored().Numbers(SampleLabel), func(without int) runs.Estimate {
		a, b, c := families[tested].mean(without), families[reference].mean(without), families[bare].mean(without)
		squared := a.Value * a.Value / (b.Value * c.Value)
		return runs.Estimate{Value: a.Value / math.Sqrt(b.Value*c.Value),
			Variance: a.Variance/(b.Value*c.Value) + squared*(b.Variance/(b.Value*b.Value)+c.Variance/(c.Value*c.Value))/4}
	})
	return r
}

// Fidelity is the process fidelity that the polarization stands for.
func (r Result) Fidelity() runs.Estimate {
	share := 1 - math.Ldexp(1, -2*r.Qubits)
	return runs.Estimate{Value: 1 - share*(1-r.Polarization.Value), Variance: share * share * r.Polarization.Variance}
}
