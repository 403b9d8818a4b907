package memory

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/qec/codes"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// point pools the shots of one code, basis and number of rounds.
type point struct {
	labels schemas.Fields
	tally
	// repeats has the shots and failures of each repeat.
	repeats analysis.Groups[[2]float64]
	status  string
	// approximate says that a simulator did not treat the noise exactly.
	approximate bool
}

func pointOf(labels schemas.Fields) schemas.Fields {
	return labels.Without(runLabels...).Without(label.Sample)
}

func collect(ctx context.Context, decoded pipeline.Table) ([]*point, error) {
	var points analysis.Groups[point]
	err := pipeline.Each(ctx, decoded.Parts, func(r *schemas.Record) error {
		p, _ := points.At(pointOf(r.Labels))
		p.labels = pointOf(r.Labels)
		if status := schemas.StatusOf(r); status != schemas.StatusOK {
			p.status = cmp.Or(p.status, status)
			return nil
		}
		p.merge(r.Scoring)
		p.approximate = p.approximate || r.Scoring.Get(approximateField) == true
		repeat, _ := p.repeats.At(r.Labels.Only(label.Repeat))
		repeat[0], repeat[1] = repeat[0]+r.Scoring.Float(shotsField), repeat[1]+r.Scoring.Float(failedField)
		return nil
	})
	for _, p := range points.All {
		if p.shots > 0 {
			if p.status = schemas.StatusOK; p.inverted() {
				p.status = invertedStatus
			}
		}
	}
	return points.All, err
}

// Finish goes from points to curves over the rounds, to their mean at each distance, and to Λ.
func (f *model) Finish(ctx context.Context, _ *pipeline.Env, decoded pipeline.Table, out pipeline.Output) error {
	points, err := collect(ctx, decoded)
	if err != nil {
		return err
	}
	var rows, curves, sizes []*schemas.Metric
	for _, p := range points {
		if rows = append(rows, p.metrics()...); p.shots > 0 {
			err = errors.Join(err, out.WriteSide(detectorsTable, p.detectors(p.labels)))
		}
	}
	curveOf := func(p *point, loose []string) schemas.Fields {
		return p.labels.Without(codes.RoundsLabel).Without(loose...)
	}
	loose := f.looseLabels(points)
	for _, curve := range analysis.GroupBy(points, func(p *point) string { return curveOf(p, loose).Key() }) {
		curves = append(curves, fitRounds(curveOf(curve[0], loose), curve))
	}
	for _, family := range analysis.GroupBy(points, func(p *point) string { return curveOf(p, loose).Without(codes.DistanceLabel).Key() }) {
		if slices.ContainsFunc(family, func(p *point) bool { return p.approximate }) && slices.ContainsFunc(family, func(p *point) bool { return p.shots > 0 && !p.approximate }) {
			out.Warnf(`Some circuits were simulated exactly and others were not, which distorts a fit across them. Set method = "stabilizer" on the execute block to treat all alike.`)
		}
	}
	var doubts analysis.Doubts
	for labels, parts := range without(curves, codes.BasisLabel, patchLabel) {
		size := mean(labels, parts)
		sizes = append(sizes, size)
		doubts.Add(labels, size.Status)
	}
	doubts.Warn(out, explain)
	rows = slices.Concat(rows, curves, sizes)
	for labels, family := range without(sizes, codes.DistanceLabel) {
		rows = append(rows, suppression(labels, family)...)
	}
	for _, row := range rows {
		row.Scoring = row.Scoring.With(decoderField, f.Decoder).With(weightsField, f.Weights)
		err = errors.Join(err, out.Write(row))
	}
	return err
}

// without groups rows by their other labels.
func without(rows []*schemas.Metric, names ...string) func(yield func(schemas.Fields, []*schemas.Metric) bool) {
	return func(yield func(schemas.Fields, []*schemas.Metric) bool) {
		for _, group := range analysis.GroupBy(rows, func(row *schemas.Metric) string { return row.Labels.Without(names...).Key() }) {
			if !yield(group[0].Labels.Without(names...), group) {
				return
			}
		}
	}
}

// looseLabels are the gathered ones that only go along with the distance, rounds or basis, as a sweep over recordings
// does. They do not part one curve from another. One that tells two devices apart always does.
func (f *model) looseLabels(points []*point) (loose []string) {
	inputs := analysis.Numbered(f.Input)
	for _, axis := range inputs[0].Gathered {
		trial := append(slices.Clone(loose), axis.Name)
		apart := len(analysis.GroupBy(points, func(p *point) string { return p.labels.Without(trial...).Key() })) == len(points)
		for _, group := range analysis.GroupBy(inputs, func(input pipeline.Input) string { return input.Gathered.Without(trial...).Key() }) {
			apart = apart && len(analysis.GroupBy(group, func(input pipeline.Input) string {
				if device := input.Resources[deviceResource]; device != nil {
					return device.Digest()
				}
				return ""
			})) == 1
		}
		if apart && len(analysis.GroupBy(inputs, func(input pipeline.Input) any { return input.Gathered.Get(axis.Name) })) > 1 {
			loose = trial
		}
	}
	return loose
}

func (p *point) share() float64 { return float64(p.failures) / float64(p.shots) }

// worth is the number of independent shots that would give the error of the share: fewer than were taken, if repeats scatter more than shots do.
func (p *point) worth() float64 {
	const fewest = 4
	share, excess := p.share(), 0.0
	if len(p.repeats.All) < fewest || p.failures == 0 || p.failures == p.shots {
		return float64(p.shots)
	}
	for _, repeat := range p.repeats.All {
		miss := repeat[1] - repeat[0]*share
		excess += miss * miss / (repeat[0] * share * (1 - share))
	}
	return float64(p.shots) / max(1, excess/float64(len(p.repeats.All)-1))
}

func (p *point) probability() *schemas.Metric {
	share, n := p.share(), p.worth()
	row := logicalError.Rated(p.labels, share, math.Sqrt(share*(1-share)/n), p.status)
	centre, half := (share*n+2)/(n+4), 2*math.Sqrt(share*(1-share)*n+1)/(n+4)
	row.Lower, row.Upper = max(0, centre-half), min(1, centre+half)
	return row
}

func (p *point) metrics() []*schemas.Metric {
	if p.shots == 0 {
		return []*schemas.Metric{failures.Missing(p.labels, p.status), logicalError.Missing(p.labels, p.status), detection.Missing(p.labels, p.status)}
	}
	share, n := p.probability(), float64(p.shots)
	count := failures.Rated(p.labels, float64(p.failures), n*share.Stderr, p.status)
	count.Lower, count.Upper = n*share.Lower, n*share.Upper
	value, stderr := p.all.fraction(p.shots, len(p.fired))
	rows := []*schemas.Metric{count, share, detection.Rated(p.labels, value, stderr, p.status)}
	if inBulk := len(slices.DeleteFunc(slices.Clone(p.inBulk), func(in int) bool { return in == 0 })); inBulk > 0 {
		value, stderr = p.bulk.fraction(p.shots, inBulk)
		rows = append(rows, bulkDetection.Rated(p.labels, value, stderr, p.status))
	}
	for _, row := range rows {
		row.Scoring = row.Scoring.With(shotsField, p.shots)
	}
	return rows
}
