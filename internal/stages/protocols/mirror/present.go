package mirror

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

const (
	// maxCurves fit in one panel, and maxPanels in one figure.
	maxCurves = 8
	maxPanels = 6
)

var lengthAxis = figure.Axis{Label: "Length (layers)"}

// view is one series of one instance, as the report shows it.
type view struct {
	result pipeline.Result
	labels schemas.Fields
	// name tells the view from the others; it is empty if there are none.
	name string
	// own is the part of the name that the instance's address does not give.
	own     string
	metrics []*schemas.Metric
}

// viewsOf makes a view for each row of a metric that every series has once.
// A series without any counts gets a verdict in the section instead.
func viewsOf(ctx context.Context, results []pipeline.Result, summary string, section *pipeline.Section) ([]*view, error) {
	var views []*view
	for _, result := range results {
		metrics, err := pipeline.Collect[*schemas.Metric](ctx, result.Table)
		if err != nil {
			return nil, err
		}
		first := len(views)
		for _, metric := range metrics {
			if metric.Metric == summary && isUnrun(metric) {
				text := fmt.Sprintf("No result for %s: every circuit was %s.", metric.Labels.Without("qubits"), metric.Status)
				section.Verdicts = append(section.Verdicts, pipeline.Verdict{Address: result.Address, Text: text, Tone: pipeline.Doubtful})
			} else if metric.Metric == summary {
				v := &view{result: result, labels: metric.Labels}
				v.metrics = slices.DeleteFunc(slices.Clone(metrics), func(m *schemas.Metric) bool { return !v.owns(m.Labels) || isUnrun(m) })
				views = append(views, v)
			}
		}
		for _, v := range views[first:] {
			v.own = distinguishing(v, views[first:]).String()
			v.name = strings.Trim(result.Sweep.String()+", "+v.own, ", ")
		}
	}
	return views, nil
}

func isUnrun(m *schemas.Metric) bool {
	return m.Status == schemas.StatusSkipped || m.Status == schemas.StatusRefused
}

// distinguishing returns the labels in which a view differs from the others: its gathered axes alone, if it has any.
func distinguishing(v *view, all []*view) (fields schemas.Fields) {
	for _, label := range v.labels {
		differs := func(other *view) bool { return other.labels.Get(label.Name) != label.Value }
		if slices.ContainsFunc(all, differs) {
			fields = append(fields, schemas.Field{Name: strings.TrimPrefix(label.Name, "sweep_"), Value: label.Value})
		}
	}
	if len(fields) > 1 && slices.ContainsFunc(v.labels, func(f schemas.Field) bool { return strings.HasPrefix(f.Name, "sweep_") }) {
		return fields.Without("width", "qubits")
	}
	return fields
}

func (v *view) owns(labels schemas.Fields) bool {
	return !slices.ContainsFunc(v.labels, func(f schemas.Field) bool { return labels.Get(f.Name) != f.Value })
}

// all returns the rows of a metric, and one the first of them.
func (v *view) all(metric string) []*schemas.Metric {
	return slices.DeleteFunc(slices.Clone(v.metrics), func(m *schemas.Metric) bool { return m.Metric != metric })
}

func (v *view) one(metric string) *schemas.Metric { return v.all(metric)[0] }

// side returns the view's rows of a side table.
func (v *view) side(ctx context.Context, table string) (records []*schemas.Record, err error) {
	err = pipeline.Each(ctx, v.result.Side[table].Parts, func(record *schemas.Record) error {
		if v.owns(record.Labels) {
			records = append(records, record)
		}
		return nil
	})
	return records, err
}

// device returns the one that the view's circuits ran on, or nil.
func (v *view) device() *backends.Device {
	if stage, ok := v.result.Stage.(interface{ inputs() pipeline.Inputs }); ok {
		for _, input := range stage.inputs() {
			if len(input.Gathered) == 0 || v.owns(input.Gathered) {
				device, _ := input.Resources["device"].(*backends.Device)
				return device
			}
		}
	}
	return nil
}

func (v *view) verdict(tone pipeline.Tone, format string, args ...any) pipeline.Verdict {
	sentence := fmt.Sprintf(format, args...)
	if v.own != "" {
		sentence = v.own + ": " + sentence
	}
	return pipeline.Verdict{Address: v.result.Address, Text: sentence, Tone: tone}
}

// titled joins the view's name and a note.
func (v *view) titled(note string) string { return strings.Trim(v.name+", "+note, ", ") }

// style colors the i-th of a few views. Of many, all are grey and none enters the legend.
func style(views []*view, i int, fallback string) (label string, color figure.Color) {
	switch {
	case len(views) > maxCurves:
		return "", figure.Grey
	case views[i].name == "":
		return fallback, figure.Color(i)
	}
	return views[i].name, figure.Color(i)
}

// evenly picks at most n of the items, first and last among them, and says so if it left any out.
func evenly[T any](items []T, n int) (picked []T, note string) {
	if len(items) <= n {
		return items, ""
	}
	for i := range n {
		picked = append(picked, items[i*(len(items)-1)/(n-1)])
	}
	return picked, fmt.Sprintf(" Only %d of %d are drawn.", n, len(items))
}

// column reads one number from each record.
func column(records []*schemas.Record, name string) []float64 {
	values := make([]float64, len(records))
	for i, record := range records {
		var ok bool
		if values[i], ok = record.Labels.Number(name); !ok {
			values[i] = math.NaN()
		}
	}
	return values
}

// summary compares one metric across many views, where their curves are too many to label.
func summary(views []*view, metric, title, axis string) []figure.Figure {
	if len(views) <= maxCurves {
		return nil
	}
	var points figure.Points
	x := figure.Axis{Label: "Instance, in the order of the table"}
	for i, v := range views {
		if m := v.one(metric); m.Status == schemas.StatusOK {
			points.X, points.Y, points.Err = append(points.X, float64(i)), append(points.Y, m.Value), append(points.Err, m.Stderr)
		}
		if len(views) <= 24 {
			x.Label, x.Categories = "", append(x.Categories, v.name)
		}
	}
	return []figure.Figure{{Name: strings.ReplaceAll(metric, "_", "-"), Title: title, Caption: "Results without a trusted value are left out. Bars are one standard error.",
		Panels: []figure.Panel{{X: x, Y: figure.Axis{Label: axis}, Marks: []figure.Mark{points}}}}}
}

// withError writes a value to the precision of its standard error.
func withError(m *schemas.Metric) string {
	if !(m.Stderr > 0) {
		return fmt.Sprintf("%.3g", m.Value)
	}
	digits := max(0, 1-int(math.Floor(math.Log10(m.Stderr))))
	return fmt.Sprintf("%.*f ± %.*f", digits, m.Value, digits, m.Stderr)
}
