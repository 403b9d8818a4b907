// Package present words and draws the results of randomized benchmarking for the report.
package present

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
)

// row is a metric whose labels begin with its instance's place in the sweep, as sweep_AXIS.
type row struct {
	*schemas.Metric
	result *pipeline.Result
}

// metrics are the rows of all instances, by the metric's name.
type metrics map[string][]row

func readMetrics(ctx context.Context, results []pipeline.Result) (metrics, error) {
	all := metrics{}
	for i := range results {
		result := &results[i]
		err := pipeline.Each(ctx, result.Table.Parts, func(m *schemas.Metric) error {
			m.Labels = across.Swept(result.Sweep).Merge(m.Labels)
			all[m.Metric] = append(all[m.Metric], row{m, result})
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// within returns the rows of a metric that agree with another row in all its labels but the named ones.
func (all metrics) within(name string, of row, except ...string) (rows []row) {
	labels := of.Labels.Without(except...)
	for _, r := range all[name] {
		if r.result == of.result && !slices.ContainsFunc(labels, func(l schemas.Field) bool { return r.Labels.Get(l.Name) != l.Value }) {
			rows = append(rows, r)
		}
	}
	return rows
}

// beside returns another metric with the same labels; it has no value if there is none.
func (all metrics) beside(name string, of row) row {
	if rows := all.within(name, of); len(rows) > 0 {
		return rows[0]
	}
	return row{schemas.NoMetric(name, of.Labels, ""), of.result}
}

func labelsOf(rows []row) []schemas.Fields {
	labels := make([]schemas.Fields, len(rows))
	for i, r := range rows {
		labels[i] = r.Labels
	}
	return labels
}

// heading starts a verdict with the labels that tell it from the others of its instance.
func heading(r row, all []row, always ...string) string {
	var siblings []row
	for _, other := range all {
		if other.result == r.result {
			siblings = append(siblings, other)
		}
	}
	text := across.Describe(r.Labels, append(across.Varying(labelsOf(siblings)), always...)...)
	if text == "" {
		return "The"
	}
	return "For " + text + ", the"
}

// percent writes a value and its standard error, rounded to two digits of the error.
func percent(value, stderr float64) string {
	if !(stderr > 1e-12) {
		return fmt.Sprintf("%.4g%%", 100*value)
	}
	places := max(0, 1-int(math.Floor(math.Log10(100*stderr))))
	return fmt.Sprintf("%.*f%% ± %.*f%%", places, 100*value, places, 100*stderr)
}

func (r row) percent() string { return percent(r.Value, r.Stderr) }

// explain words a status, which may end in the qubits that it is about.
func explain(status string) string {
	if cause, qubits, found := strings.Cut(status, " on qubits "); found {
		return "on qubits " + qubits + ", " + decay.Explain(cause)
	}
	return decay.Explain(status)
}

// verdict words one result. what names it, and says goes on from "is" if there is a value.
func verdict(r row, heading, what, says string) pipeline.Verdict {
	v := pipeline.Verdict{Address: r.result.Address, Text: fmt.Sprintf("%s %s is %s.", heading, what, says)}
	switch {
	case math.IsNaN(r.Value):
		v.Text, v.Tone = fmt.Sprintf("%s %s could not be fitted: %s.", heading, what, explain(r.Status)), pipeline.Doubtful
	case r.Status != schemas.StatusOK:
		v.Text, v.Tone = fmt.Sprintf("%s Do not rely on it: %s.", v.Text, explain(r.Status)), pipeline.Doubtful
	}
	return v
}

// mostShown bounds the panels of a figure.
const mostShown = 12

func number(fields schemas.Fields, name string) float64 {
	if value, ok := fields.Number(name); ok {
		return value
	}
	return math.NaN()
}
