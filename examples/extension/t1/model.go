package t1

import (
	"errors"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

var metric = pipeline.Metric{Name: name, Title: "T1", Unit: pipeline.Seconds, Labels: []string{label.Qubits},
	Headline: true, Better: pipeline.Higher, Help: "The time in which the excited population falls by a factor of e."}

func init() {
	analysis.CurveModel{
		Name: name, Version: 1, Help: "Fits each qubit's excited population to A·exp(−t/T1) + B.",
		Protocols: []string{name},
		Along:     label.DelayNS,
		Score:     excited, Probability: true,
		Fit:     func(data stats.Data) stats.Curve { return stats.FitDecay(data, stats.DecayOptions{}).Curve() },
		Rules:   []analysis.Rule{analysis.Resolves(amplitude, 5, "no signal"), analysis.FollowsTheData, analysis.Resolves(lifetime, 3, "uncertain")},
		Results: []analysis.Derived{{Metric: metric, Of: lifetime}},
		Views: []analysis.View{
			analysis.Verdicts{Metric: metric, Always: []string{label.Qubits}, Most: 8},
			analysis.Comparison{Metric: metric},
			analysis.ChipMap{Metric: metric},
			analysis.Decays{Metric: metric, Title: "Relaxation", X: "Wait (µs)", XScale: 1e-3, Y: "Excited population"},
		},
	}.Register()
}

// The parameters are those of A·αᵗ + B, with t in nanoseconds.
func amplitude(p []float64) float64 { return p[0] }
func lifetime(p []float64) float64  { return -1e-9 / math.Log(p[1]) }

// excited gives each qubit the share of shots in which it read 1.
func excited(run *schemas.Counts) (scores []analysis.Score, err error) {
	h := &run.Histogram
	qubits, _ := schemas.Lookup[[]int](run.Scoring, bitQubits)
	if len(qubits) != h.Bits {
		return nil, errors.New("it does not say which qubit each bit is of")
	}
	for bit, q := range qubits {
		scores = append(scores, analysis.Share(schemas.Fields{{Name: label.Qubits, Value: schemas.QubitsLabel([]int{q})}}, h.Ones(bit), h.Total()))
	}
	return scores, nil
}
