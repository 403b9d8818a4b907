package xeb

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/simulators"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/runs"
)

// patchLabel numbers the patches of a wide circuit. idealField is the score that a patch has without noise.
const patchLabel, idealField = "patch", "ideal_score"

// score simulates each patch, and scores it by its own bits.
func score(run *schemas.Counts) (scores []analysis.Score, err error) {
	d, err := designOf(run)
	qubits, _ := schemas.Lookup[[]int](run.Scoring, chip.BitQubits)
	if err != nil || len(qubits) != run.Histogram.Bits {
		return nil, errForeign
	}
	first := 0
	for patch, ops := range d.apart() {
		size := d.patches[patch]
		state := simulators.NewState(size, 1)
		state.Run(ops)
		s := analysis.Score{Labels: chip.Labelled(patchLabel, patch), Values: crossEntropy(&run.Histogram, first, size, state.Probabilities(nil))}
		if run.Scoring.Get(cutField) == nil {
			s.Labels = chip.Labelled(label.Qubits, schemas.QubitsLabel(chip.Sorted(qubits[first:first+size])))
		}
		s.Values = s.Values.Merge(run.Scoring.Only(cutField))
		scores, first = append(scores, s), first+size
	}
	return scores, nil
}

// crossEntropy is 2ⁿ·Σpq − 1 over n bits from the first, with 2ⁿ·Σp² − 1 beside it.
func crossEntropy(h *schemas.Histogram, first, n int, ideal []float64) schemas.Fields {
	outcomes := float64(len(ideal))
	return runs.Average(h, func(i int) float64 {
		index := 0
		for k := range n {
			index |= h.Bit(i, first+k) << k
		}
		return outcomes*ideal[index] - 1
	}).With(idealField, outcomes*floats.Dot(ideal, ideal)-1)
}

// circuits are those of one patch at one depth.
type circuits []point

type point struct {
	sample   int
	ideal    float64
	measured runs.Estimate
}

func circuitsOf(scored runs.Set) (all circuits) {
	for _, circuit := range scored.By(label.Sample) {
		all = append(all, point{circuit.Labels.Int(label.Sample), circuit.Set[0].Scoring.Float(idealField), circuit.Pool()})
	}
	return all
}

// estimator averages circuits without one sample. Its variance is that of the shots.
type estimator func(c circuits, without int) runs.Estimate

// slope is the least-squares slope of the measured scores against the ideal ones. Uniform distributions give none.
func (c circuits) slope(without int) runs.Estimate {
	var xy, xx, variance float64
	for _, p := range c {
		if p.sample != without {
			xy, xx, variance = xy+p.ideal*p.measured.Value, xx+p.ideal*p.ideal, variance+p.ideal*p.ideal*p.measured.Variance
		}
	}
	if xx < 1e-12 {
		xx = math.NaN()
	}
	return runs.Estimate{Value: xy / xx, Variance: variance / (xx * xx)}
}

func (c circuits) mean(without int) runs.Estimate {
	var sum, variance, n float64
	for _, p := range c {
		if p.sample != without {
			sum, variance, n = sum+p.measured.Value, variance+p.measured.Variance, n+1
		}
	}
	return runs.Estimate{Value: sum / n, Variance: variance / (n * n)}
}

// product multiplies the patches' estimates.
func product(patches []circuits, of estimator, samples []int) runs.Estimate {
	whole := func(without int) runs.Estimate {
		all := runs.Estimate{Value: 1}
		for _, patch := range patches {
			e := of(patch, without)
			all = runs.Estimate{Value: all.Value * e.Value, Variance: all.Variance*e.Value*e.Value + e.Variance*all.Value*all.Value}
		}
		return all
	}
	return runs.WithScatter(samples, whole)
}
