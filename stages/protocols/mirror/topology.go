package mirror

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// fieldAnswer holds the bot's pairs.
const fieldAnswer = "bot_pairs"

type topology struct {
	counted
	Decoder   string  `attr:"decoder" default:"boundary" oneof:"boundary,free" help:"The bot. With boundary (the paper's) it pairs all qubits but perhaps one on each boundary; with free (the published code's) it takes the heaviest matching of any size."`
	Accuracy  float64 `attr:"accuracy" default:"1" min:"0" max:"1" help:"The share of the true pairs that the bot must find for a circuit to count in p_all_pairs. At 1 its pairs must equal the true ones."`
	Threshold float64 `attr:"threshold" default:"0.05" min:"0.0001" max:"0.9999" help:"The chance of failure whose first crossing is the critical depth."`
}

func (m *topology) Prepare(p *pipeline.Preparation) { analysis.Expect(p, m.Input, protocolTopological) }

func (m *topology) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return m.shards(m.score, fieldGrid, fieldSideA, fieldSideB), nil
}

func (m *topology) score(h *schemas.Histogram, a answers) (schemas.Fields, error) {
	if len(a.board.sides[0]) == 0 || len(a.board.sides[1]) == 0 {
		return nil, errors.New(`it names no boundaries; this model needs circuits of the protocol "topological_mqa"`)
	}
	values, fields, err := scoreEdges(h, a)
	if err != nil {
		return nil, err
	}
	answer := solve(a.board, a.couplers, values, m.Decoder != "free")
	found := countFound(a.pairs, answer)
	enough := float64(found) >= m.Accuracy*float64(len(a.pairs))-1e-9
	if m.Accuracy == 1 {
		enough = enough && len(answer) == found
	}
	return columns(metricTopology.Name, indicator(a.board.isClosed(answer) == a.board.isClosed(a.pairs)), metricAllPairs.Name, indicator(enough),
		metricClosed.Name, indicator(a.board.isClosed(a.pairs)), "pairs_found", found,
		fieldAnswer, flatten(answer)).Merge(fields), nil
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func (m *topology) Finish(ctx context.Context, env *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	puzzles := map[*analysis.Point]*schemas.Record{} // the first of each length, to draw
	edges := edgeMeans{}
	all, err := collect(ctx, scored, out, func(record *schemas.Record, point *analysis.Point) error {
		edges.add(point, record)
		if puzzles[point] == nil {
			puzzles[point] = record
		}
		return writeCircuit(out, record, fieldInformation, fieldCouplings, fieldPairs, fieldBitQubits, fieldAnswer, fieldGrid, fieldSideA, fieldSideB)
	}, without(metricTopology, metricAllPairs, metricClosed), metricCritical, metricCriticalAllPairs)
	for _, s := range all {
		var shots stats.Running
		for _, point := range s.Points {
			shots.Add(point.Shots())
			share := func(metric pipeline.Metric) schemas.Row {
				return under(m.conditions(point.Shots()), metric, point.Share(metric))
			}
			puzzle := &schemas.Record{Head: schemas.Head{Labels: point.Labels(), Scoring: puzzles[point].Scoring}}
			err = errors.Join(err, out.Write(share(metricTopology), share(metricAllPairs), share(metricClosed)),
				edges.write(point, out), out.WriteSide(tablePuzzles, puzzle))
		}
		depth := func(metric, score pipeline.Metric) schemas.Row {
			return under(m.conditions(shots.Mean()), metric, m.criticalDepth(env.Stream(metric.Name), s, metric, score))
		}
		err = errors.Join(err, out.Write(depth(metricCritical, metricTopology), depth(metricCriticalAllPairs, metricAllPairs)))
	}
	return err
}

func (m *topology) conditions(shots float64) schemas.Fields {
	return columns(conditionShots, int(math.Round(shots)), conditionThreshold, m.Threshold, conditionAccuracy, m.Accuracy)
}

// criticalDepth is where the chance of failure first crosses the threshold. The
// curve is far from straight there, so to the error from resampling the circuits it
// adds that of a point anywhere between the two lengths around the crossing.
func (m *topology) criticalDepth(rng *rand.Rand, s *analysis.Series, metric, score pipeline.Metric) *schemas.Metric {
	failures, resampled := make([]float64, len(s.Points)), make([]float64, len(s.Points))
	for i, point := range s.Points {
		failures[i] = 1 - point.Over(score.Name).Mean()
	}
	depth := m.crossing(s, failures)
	if math.IsNaN(depth) {
		return metric.Missing(s.Labels, statusUnresolved)
	}
	stderr, _ := stats.Bootstrap(200, func() float64 {
		for i, point := range s.Points {
			// Half a circuit each way keeps a length without failures from looking certain.
			n := float64(point.Circuits())
			chance, failed := (failures[i]*n+0.5)/(n+1), 0.0
			for range point.Circuits() {
				failed += indicator(rng.Float64() < chance)
			}
			resampled[i] = failed / n
		}
		return m.crossing(s, resampled)
	})
	after := slices.IndexFunc(s.Points[1:], func(point *analysis.Point) bool { return point.X >= depth-1e-6 }) + 1
	gap := s.Points[after].X - s.Points[after-1].X
	return metric.Row(s.Labels, depth, math.Hypot(stderr, gap/math.Sqrt(12)))
}

// crossing interpolates linearly. It is NaN if the failures start at or above the threshold, or never reach it.
func (m *topology) crossing(s *analysis.Series, failures []float64) float64 {
	for i, failure := range failures {
		if failure < m.Threshold-1e-12 {
			continue
		}
		if i == 0 {
			break
		}
		from, to := s.Points[i-1].X, s.Points[i].X
		return from + (to-from)*min(1, (m.Threshold-failures[i-1])/(failure-failures[i-1]))
	}
	return math.NaN()
}
