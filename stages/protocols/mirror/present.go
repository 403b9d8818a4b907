package mirror

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

const (
	// maxCurves fit in one panel, and maxPanels in one figure.
	maxCurves = across.MostSeries
	maxPanels = 6
	// leastCompared results get a figure of their own; fewer are compared at a glance.
	leastCompared = 4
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
				text := fmt.Sprintf("No result for %s: every circuit was %s.", metric.Labels.Without(label.Qubits), metric.Status)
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
	for _, field := range v.labels {
		differs := func(other *view) bool { return other.labels.Get(field.Name) != field.Value }
		if slices.ContainsFunc(all, differs) {
			fields = append(fields, schemas.Field{Name: strings.TrimPrefix(field.Name, "sweep_"), Value: field.Value})
		}
	}
	if len(fields) > 1 && slices.ContainsFunc(v.labels, func(f schemas.Field) bool { return strings.HasPrefix(f.Name, "sweep_") }) {
		return fields.Without(label.Width, label.Qubits)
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

// style colors the i-th view.
func style(views []*view, i int, fallback string) (legend string, color figure.Color) {
	return cmp.Or(views[i].name, fallback), figure.Color(i)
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

// compare opens a section with one metric across the views, if they are several.
func compare(section *pipeline.Section, views []*view, metric, title, axis string) {
	if len(views) < leastCompared {
		return
	}
	q := across.Quantity{Name: strings.ReplaceAll(metric, "_", "-"), Title: title, Axis: axis, Bars: "Error bars are one standard error."}
	if metric == metricPeak {
		q.Bars = "The sampled length at which isolated edges share the most; the true peak lies between its neighbours."
	}
	for _, v := range views {
		m := v.one(metric)
		q.Points = append(q.Points, across.Point{Labels: across.Swept(v.result.Sweep).Merge(v.labels), Value: m.Value, Err: m.Stderr, Doubted: m.Status != schemas.StatusOK})
	}
	section.Verdicts, section.Figures = append(q.Range(), section.Verdicts...), append(q.Figures(), section.Figures...)
}

// withError writes a value to the precision of its standard error.
func withError(m *schemas.Metric) string { return across.WithError(m.Value, m.Stderr) }
