package mirror

import (
	"context"
	"errors"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

type information struct{ counted }

func (m *information) Prepare(p *pipeline.Preparation) {
	analysis.Expect(p, m.Input, protocolMQA, protocolTopological, protocolRB)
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
	edges := edgeMeans{}
	all, err := collect(ctx, scored, out, func(record *schemas.Record, point *analysis.Point) error {
		edges.add(point, record)
		return writeCircuit(out, record)
	}, noInformation, metricPeak)
	for _, s := range all {
		for _, point := range s.Points {
			err = errors.Join(err, writeClasses(point, out), edges.write(point, out))
		}
		err = errors.Join(err, out.Write(peakOfDoom(s)))
	}
	return err
}

func noInformation(labels schemas.Fields, status string) (rows []schemas.Row) {
	for class := range edgeClasses {
		rows = append(rows, metricInformation.Missing(labels.Merge(class.label()), status))
	}
	return rows
}

func writeClasses(point *analysis.Point, out pipeline.Output) error {
	var metrics, points []schemas.Row
	for class := range edgeClasses {
		labels, circuits := point.Labels().Merge(class.label()), point.Over(class.String())
		if circuits.N == 0 {
			metrics = append(metrics, metricInformation.Missing(labels, "no such edges"))
			continue
		}
		metrics = append(metrics, metricInformation.Row(labels, circuits.Mean(), circuits.Stderr()))
		points = append(points, schemas.NewRecord(labels.Merge(columns(metricInformation.Name, circuits.Mean(), fieldDeviation, spread(circuits),
			fieldCircuits, circuits.N, fieldIndependent, independentLevel(point.Shots())))))
	}
	return errors.Join(out.Write(metrics...), out.WriteSide(tablePoints, points...))
}

// spread is the population standard deviation, which the paper's error bars show.
func spread(r *stats.Running) float64 { return r.Deviation() * math.Sqrt(1-1/float64(r.N)) }

// peakOfDoom is the sampled length at which isolated couplers share the most information.
func peakOfDoom(s *analysis.Series) *schemas.Metric {
	var best, last *analysis.Point
	highest := math.Inf(-1)
	for _, point := range s.Points {
		if circuits := point.Over(isolated.String()); circuits.N > 0 {
			if last = point; circuits.Mean() > highest {
				best, highest = point, circuits.Mean()
			}
		}
	}
	if best == nil {
		return metricPeak.Missing(s.Labels, "no isolated edges")
	}
	if highest < 2*independentLevel(best.Shots()) { // the greatest of values that are all shot noise
		return metricPeak.Missing(s.Labels, statusUnresolved)
	}
	peak := metricPeak.Row(s.Labels, best.X, math.NaN())
	if best == last {
		peak.Status = statusUnresolved
	}
	return peak
}
