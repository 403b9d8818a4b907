package volume

import (
	"errors"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/scaling"
)

const pointsTable, curvesTable = "points", "curves"

// scalePlot is the mean over circuits against the noise scale: as measured, and as fitted.
type scalePlot struct {
	scales, means, errors []float64
	curveX, curveY        []float64
}

// column ties a stored column to a field of a series, so that writing and reading cannot drift apart.
type column struct {
	name string
	get  func() any
	set  func(schemas.Fields)
}

func bind[T any](name string, field *T) column {
	return column{name, func() any { return *field }, func(fields schemas.Fields) {
		if value, ok := schemas.Lookup[T](fields, name); ok {
			*field = value
		}
	}}
}

// pointColumns are those of the side table "points", which has one row a test.
func (s *series) pointColumns() []column {
	return []column{bind("input_index", &s.input), bind("contest", &s.claim), bind(scaling.FoldingField, &s.folding),
		bind(scaling.ExtrapolationField, &s.extrapolation), bind("mean", &s.mean), bind("sigma", &s.sigma), bind("test_status", &s.status),
		bind("mean_stderr", &s.stderr), bind(misfitField, &s.misfit), bind("mean_residual", &s.residual),
		bind("bootstrap_sigma", &s.resampled.sigma), bind("bootstrap_status", &s.resampled.status),
		bind("corrected_sigmas", &s.correctedSigmas), bind(observable.IdealField, &s.ideal), bind("heavy_outputs", &s.values)}
}

// curveColumns are those of the side table "curves", which has one row an extrapolated test.
func (p *scalePlot) curveColumns() []column {
	return []column{bind("scales", &p.scales), bind("means", &p.means), bind("stderrs", &p.errors),
		bind("curve_scales", &p.curveX), bind("curve_values", &p.curveY)}
}

func (s *series) writeRecords(out pipeline.Output) error {
	write := func(table string, columns []column) error {
		record := schemas.NewRecord(s.allLabels())
		for _, c := range columns {
			record.Scoring = append(record.Scoring, schemas.Field{Name: c.name, Value: c.get()})
		}
		return out.WriteSide(table, record)
	}
	if s.plot == nil {
		return write(pointsTable, s.pointColumns())
	}
	return errors.Join(write(pointsTable, s.pointColumns()), write(curvesTable, s.plot.curveColumns()))
}

// readSeries restores the tests of a finished fit.
func readSeries(r *analysis.Report, result *pipeline.Result) (all []*series) {
	byKey := map[string]*series{}
	for _, record := range r.Records(pointsTable, result) {
		s := &series{labels: record.Labels.Without(label.Mitigated, labelRule), mean: math.NaN(), stderr: math.NaN(), ideal: math.NaN(),
			ruling: ruling{sigma: math.NaN()}, resampled: ruling{rule: bootstrap, sigma: math.NaN()}}
		for _, c := range append(s.pointColumns(), bind(label.Mitigated, &s.mitigated), bind(labelRule, &s.rule)) {
			c.set(record.Scoring)
			c.set(record.Labels)
		}
		// A fit of version 1 stored only the ruling that it used.
		if s.resampled.status == "" {
			s.resampled = s.ruling
		}
		width, _ := s.labels.Number(label.Width)
		s.width = int(width)
		if s.mitigated {
			s.raw = byKey[s.labels.Key()]
		}
		byKey[s.labels.Key()], all = s, append(all, s)
	}
	for _, record := range r.Records(curvesTable, result) {
		if s := byKey[record.Labels.Without(label.Mitigated, labelRule).Key()]; s != nil {
			s.plot = new(scalePlot)
			for _, c := range s.plot.curveColumns() {
				c.set(record.Scoring)
			}
		}
	}
	return all
}
