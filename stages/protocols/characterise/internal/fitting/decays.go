package fitting

import (
	"math"
	"math/rand/v2"

	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// Decay is the fitted survival of random sequences.
type Decay struct {
	*decay.Fit
	points []decay.Point
}

// SequenceOf names the random sequence of a run among those of its length.
func SequenceOf(run *Run) string { return run.Labels.Only(label.Draws()...).Key() }

// Survivals adds each run's chance of reading its target to one of the two series of a decay.
func (s *Series) Survivals(to *decay.Sequences, series int) {
	for i := range s.Runs {
		run := &s.Runs[i]
		survival := decay.Survival{Value: run.Value, Shots: run.Shots, Stderr: run.Stderr}
		if run.Cells != nil {
			survival.Value = float64(run.Cells[run.Target]) / float64(run.Shots)
		}
		// Loaded estimates with equal labels are sequences that nobody numbered.
		to.Add(series, int(run.Labels.Float(label.Length)), SequenceOf(run), run.Cells != nil, survival)
	}
}

// FitDecay fits the series' sequences. All its fits are resampled alike, so that what is derived from several keeps their correlation.
func (s *Series) FitDecay(seed int64, sequences *decay.Sequences, options decay.Options) Decay {
	options.Width, options.Balanced = max(len(s.Qubits), 1), s.Scoring.Get(chip.Units) != nil
	points, key := sequences.Points(2), s.Labels.Key()
	return Decay{decay.New(points, options, func(length int) *rand.PCG { return random.Source(seed, "chip fit", key, length) }), points}
}

// Value gives a quantity the fit's status.
func (d Decay) Value(q decay.Quantity) Value {
	if math.IsNaN(q.Value) && d.Status == schemas.StatusOK {
		return None(decay.Undetermined)
	}
	return Value{q.Value, q.Stderr(), d.Status}
}

// Trace returns the points and the curve of one series.
func (d Decay) Trace(series int, legend string) analysis.Trace {
	t := analysis.Trace{Legend: legend}
	for _, p := range d.points {
		if mean, stderr := p.Mean(); p.Series == series {
			t.X, t.Y, t.Err = append(t.X, float64(p.Length)), append(t.Y, mean), append(t.Err, stderr)
		}
	}
	const steps = 60
	for i := 0; d.Found() && i <= steps; i++ {
		x := t.X[len(t.X)-1] * float64(i) / steps
		t.CurveX, t.CurveY = append(t.CurveX, x), append(t.CurveY, d.At(series, x))
	}
	return t
}
