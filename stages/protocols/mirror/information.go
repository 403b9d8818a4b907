package mirror

import (
	"context"
	"errors"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

const (
	metricInformation = "mutual_information"
	metricPeak        = "peak_depth"
)

type information struct{ Counted }

func (m *information) Prepare(p *pipeline.Preparation) {
	m.expect(p, "mutual_information", protocolMQA, protocolTopological, protocolRB)
}

func (m *information) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return m.shards(func(h *schemas.Histogram, a answers) (schemas.Fields, error) {
		values, fields, err := scoreEdges(h, a)
		if err != nil {
			return nil, err
		}
		return classMeans(values, a.classes()).Merge(fields), nil
	}), nil
}

func (m *information) Finish(ctx context.Context, _ *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	all, err := collect(ctx, scored, func(record *schemas.Record, r *rung) error {
		r.addEdges(record)
		return writeCircuit(out, record)
	})
	if err != nil {
		return err
	}
	all, err = writeUnrun(all, out, noInformation, metricPeak)
	for _, s := range all {
		for _, r := range s.rungs {
			err = errors.Join(err, writeClasses(r, out), r.writeEdges(out))
		}
		err = errors.Join(err, out.Write(peakOfDoom(s)))
	}
	return err
}

func noInformation(labels schemas.Fields, status string) (rows []schemas.Row) {
	for class := range edgeClasses {
		rows = append(rows, schemas.NoMetric(metricInformation, labels.With("edge_class", class.String()), status))
	}
	return rows
}

func writeClasses(r *rung, out pipeline.Output) error {
	var metrics, points []schemas.Row
	for class := range edgeClasses {
		labels, circuits := r.labels.With("edge_class", class.String()), r.over(class.String())
		if circuits.N == 0 {
			metrics = append(metrics, schemas.NoMetric(metricInformation, labels, "no such edges"))
			continue
		}
		metrics = append(metrics, schemas.NewMetric(metricInformation, labels, circuits.Mean(), circuits.Stderr()))
		points = append(points, schemas.NewRecord(labels.Merge(columns(metricInformation, circuits.Mean(), "deviation", spread(circuits),
			"circuits", circuits.N, "independent_level", independentLevel(r.over("total_shots").Mean())))))
	}
	return errors.Join(out.Write(metrics...), out.WriteSide(tablePoints, points...))
}

// peakOfDoom is the sampled length at which isolated couplers share the most information.
func peakOfDoom(s *series) *schemas.Metric {
	var best, last *rung
	highest := math.Inf(-1)
	for _, r := range s.rungs {
		if circuits := r.over(isolated.String()); circuits.N > 0 {
			if last = r; circuits.Mean() > highest {
				best, highest = r, circuits.Mean()
			}
		}
	}
	if best == nil {
		return schemas.NoMetric(metricPeak, s.labels, "no isolated edges")
	}
	if highest < 2*independentLevel(best.over("total_shots").Mean()) { // the greatest of values that are all shot noise
		return schemas.NoMetric(metricPeak, s.labels, statusUnresolved)
	}
	peak := schemas.NewMetric(metricPeak, s.labels, float64(best.length), math.NaN())
	if best == last {
		peak.Status = statusUnresolved
	}
	return peak
}
