// Package present words and draws the results of randomized benchmarking for the report.
package present

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/stages/protocols/rb/decay"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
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
			m.Labels = sweepOf(result).Merge(m.Labels)
			all[m.Metric] = append(all[m.Metric], row{m, result})
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func sweepOf(result *pipeline.Result) (labels schemas.Fields) {
	for _, axis := range result.Sweep {
		labels = labels.With("sweep_"+axis.Name, axis.Value)
	}
	return labels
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

// varying names the labels that take more than one value.
func varying(all []schemas.Fields) (names []string) {
	first := map[string]any{}
	for _, labels := range all {
		for _, label := range labels {
			if value, seen := first[label.Name]; !seen {
				first[label.Name] = label.Value
			} else if value != label.Value && !slices.Contains(names, label.Name) {
				names = append(names, label.Name)
			}
		}
	}
	return names
}

// describe words the named labels, as "t1 25us, qubits 0,1". A long list of qubits is left out.
func describe(labels schemas.Fields, names ...string) string {
	var parts []string
	for _, label := range labels {
		value := fmt.Sprint(label.Value)
		if slices.Contains(names, label.Name) && (label.Name != "qubits" || len(value) < 30) {
			if label.Name != "name" && !strings.Contains(value, " ") { // a name or a phrase speaks for itself
				value = axisName(label.Name) + " " + value
			}
			parts = append(parts, value)
		}
	}
	return strings.Join(parts, ", ")
}

func axisName(label string) string { return strings.TrimPrefix(label, "sweep_") }

// heading starts a verdict with the labels that tell it from the others of its instance.
func heading(r row, all []row, always ...string) string {
	var siblings []row
	for _, other := range all {
		if other.result == r.result {
			siblings = append(siblings, other)
		}
	}
	text := describe(r.Labels, append(varying(labelsOf(siblings)), always...)...)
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

// mostShown bounds the verdicts of a block and the panels of a figure.
const mostShown = 12

// fewVerdicts keeps the gravest of too many, and says how many it left out.
func fewVerdicts(verdicts []pipeline.Verdict) []pipeline.Verdict {
	if len(verdicts) <= mostShown {
		return verdicts
	}
	slices.SortStableFunc(verdicts, func(a, b pipeline.Verdict) int { return int(b.Tone - a.Tone) })
	rest := verdicts[mostShown:]
	summary := pipeline.Verdict{Text: fmt.Sprintf("The table has %d more results.", len(rest))}
	if grave := len(slices.DeleteFunc(slices.Clone(rest), func(v pipeline.Verdict) bool { return v.Tone < pipeline.Doubtful })); grave > 0 {
		summary.Text, summary.Tone = fmt.Sprintf("The table has %d more results, %d of them doubtful or bad.", len(rest), grave), pipeline.Doubtful
	}
	return append(verdicts[:mostShown], summary)
}

// fewRows keeps the first rows of too many, and returns a sentence for the caption if it left any out.
func fewRows(rows []row, limit int) ([]row, string) {
	if len(rows) <= limit {
		return rows, ""
	}
	return rows[:limit], fmt.Sprintf(" The first %d of %d are shown.", limit, len(rows))
}

func number(fields schemas.Fields, name string) float64 {
	if value, ok := fields.Number(name); ok {
		return value
	}
	return math.NaN()
}
