package ramsey

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
)

// given is what other fits say about a qubit.
type given struct {
	// t2 is in seconds, and 0 if it is not known.
	t2, t2Stderr float64
	// pull is how far the ZZ coupling to resting neighbours moves the qubit's frequency, in hertz.
	pull, pullStderr float64
}

// readGiven matches the trusted rows of other fits to the series that have all their labels.
func readGiven(ctx context.Context, fits pipeline.Inputs, all []*fitting.Series) (map[*fitting.Series]given, error) {
	known, seen := map[*fitting.Series]given{}, map[string]bool{}
	for _, fit := range fits {
		err := pipeline.Each(ctx, fit.Table.Parts, func(row *schemas.Metric) error {
			isT2 := row.Metric == chipmetric.T2.Name
			if row.Status != schemas.StatusOK || !isT2 && row.Metric != chipmetric.ZZRate.Name {
				return nil
			}
			labels := row.Labels.Merge(fit.Gathered)
			if seen[row.Metric+labels.Key()] {
				return fmt.Errorf("given holds %s for (%s) twice; list one fit of each kind", row.Metric, labels)
			}
			seen[row.Metric+labels.Key()] = true
			if row.Scoring.Get(chipmetric.Unsigned) == true {
				return fmt.Errorf("the given %s for (%s) has no sign, so it cannot be taken out of a frequency", row.Metric, labels)
			}
			qubits, others := labels.Qubits(label.Qubits), labels.Without(label.Qubits)
			for _, series := range all {
				about := len(series.Qubits) == 1 && slices.Contains(qubits, series.Qubits[0]) || qubits == nil && series.Qubits == nil
				if !about || !series.Labels.Includes(others) {
					continue
				}
				if theirs, ours := row.Scoring.Text(chipmetric.Device), series.Scoring.Text(chipmetric.Device); theirs != ours && theirs != "" && ours != "" {
					return fmt.Errorf("a given fit is of %s, but these counts are of %s", theirs, ours)
				}
				g := known[series]
				if isT2 {
					g.t2, g.t2Stderr = row.Value, row.Stderr
				} else {
					g.pull, g.pullStderr = g.pull+row.Value/2, math.Hypot(g.pullStderr, row.Stderr/2)
				}
				known[series] = g
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return known, nil
}
