package mirror

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

const (
	metricTopology         = "p_topology"
	metricAllPairs         = "p_all_pairs"
	metricCritical         = "critical_depth"
	metricClosed           = "closed_share"
	metricCriticalAllPairs = "critical_depth_all_pairs"

	// fieldAnswer holds the bot's pairs.
	fieldAnswer = "bot_pairs"
)

type topology struct {
	Counted
	Decoder   string  `attr:"decoder" default:"boundary" oneof:"boundary,free" help:"The bot. With boundary (the paper's) it pairs all qubits but perhaps one on each boundary; with free (the published code's) it takes the heaviest matching of any size."`
	Accuracy  float64 `attr:"accuracy" default:"1" min:"0" max:"1" help:"The share of the true pairs that the bot must find for a circuit to count in p_all_pairs. At 1 its pairs must equal the true ones."`
	Threshold float64 `attr:"threshold" default:"0.05" min:"0.0001" max:"0.9999" help:"The chance of failure whose first crossing is the critical depth."`
}

func (m *topology) Prepare(p *pipeline.Preparation) { m.expect(p, "topology", protocolTopological) }

func (m *topology) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return m.shards(m.score), nil
}

func (m *topology) score(h *schemas.Histogram, a answers) (schemas.Fields, error) {
	if a.grid == (grid{}) {
		return nil, errors.New(`it names no grid; this model needs circuits of the protocol "topological_mqa"`)
	}
	values, fields, err := scoreEdges(h, a)
	if err != nil {
		return nil, err
	}
	answer := solve(a.grid, a.couplers, values, m.Decoder != "free")
	found := countFound(a.pairs, answer)
	enough := float64(found) >= m.Accuracy*float64(len(a.pairs))-1e-9
	if m.Accuracy == 1 {
		enough = enough && len(answer) == found
	}
	return columns(metricTopology, indicator(a.grid.isClosed(answer) == a.grid.isClosed(a.pairs)), metricAllPairs, indicator(enough),
		metricClosed, indicator(a.grid.isClosed(a.pairs)), "pairs_found", found,
		fieldAnswer, flatten(answer), fieldGrid, []int{a.grid.rows, a.grid.columns}).Merge(fields), nil
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func (m *topology) Finish(ctx context.Context, env *pipeline.Env, scored pipeline.Table, out pipeline.Output) error {
	puzzles := map[*rung]*schemas.Record{} // the first of each length, to draw
	all, err := collect(ctx, scored, func(record *schemas.Record, r *rung) error {
		r.addEdges(record)
		if puzzles[r] == nil {
			puzzles[r] = record
		}
		return writeCircuit(out, record, fieldInformation, fieldCouplings, fieldPairs, fieldBitQubits, fieldAnswer, fieldGrid)
	})
	if err != nil {
		return err
	}
	all, err = writeUnrun(all, out, noMetrics(metricTopology, metricAllPairs, metricClosed), metricCritical, metricCriticalAllPairs)
	for _, s := range all {
		for _, r := range s.rungs {
			puzzle := &schemas.Record{Head: schemas.Head{Labels: r.labels, Scoring: puzzles[r].Scoring}}
			err = errors.Join(err, out.Write(r.share(metricTopology), r.share(metricAllPairs), r.share(metricClosed)),
				r.writeEdges(out), out.WriteSide(tablePuzzles, puzzle))
		}
		err = errors.Join(err, out.Write(
			m.criticalDepth(env.Stream(metricCritical), s, metricCritical, metricTopology),
			m.criticalDepth(env.Stream(metricCriticalAllPairs), s, metricCriticalAllPairs, metricAllPairs)))
	}
	return err
}

// share is a fraction of the circuits. Its interval is Wilson's, which does not vanish when all of them succeed.
func (r *rung) share(score string) *schemas.Metric {
	p, n := r.over(score).Mean(), float64(len(r.circuits))
	metric := schemas.NewMetric(score, r.labels, p, stats.BinomialStderr(p, len(r.circuits)))
	centre, half := (p+2/n)/(1+4/n), 2*math.Sqrt(p*(1-p)/n+1/(n*n))/(1+4/n)
	metric.Lower, metric.Upper = max(0, min(p, centre-half)), min(1, max(p, centre+half))
	return metric
}

// criticalDepth is where the chance of failure first crosses the threshold. The
// curve is far from straight there, so to the error from resampling the circuits it
// adds that of a point anywhere between the two lengths around the crossing.
func (m *topology) criticalDepth(rng *rand.Rand, s *series, name, score string) *schemas.Metric {
	failures, resampled := make([]float64, len(s.rungs)), make([]float64, len(s.rungs))
	for i, r := range s.rungs {
		failures[i] = 1 - r.over(score).Mean()
	}
	depth := m.crossing(s, failures)
	if math.IsNaN(depth) {
		return schemas.NoMetric(name, s.labels, statusUnresolved)
	}
	stderr, _ := stats.Bootstrap(200, func() float64 {
		for i, r := range s.rungs {
			// Half a circuit each way keeps a length without failures from looking certain.
			n := float64(len(r.circuits))
			chance, failed := (failures[i]*n+0.5)/(n+1), 0.0
			for range r.circuits {
				failed += indicator(rng.Float64() < chance)
			}
			resampled[i] = failed / n
		}
		return m.crossing(s, resampled)
	})
	after := slices.IndexFunc(s.rungs[1:], func(r *rung) bool { return float64(r.length) >= depth-1e-6 }) + 1
	gap := float64(s.rungs[after].length - s.rungs[after-1].length)
	return schemas.NewMetric(name, s.labels, depth, math.Hypot(stderr, gap/math.Sqrt(12)))
}

// crossing interpolates linearly. It is NaN if the failures start at or above the threshold, or never reach it.
func (m *topology) crossing(s *series, failures []float64) float64 {
	for i, failure := range failures {
		if failure < m.Threshold-1e-12 {
			continue
		}
		if i == 0 {
			break
		}
		from, to := float64(s.rungs[i-1].length), float64(s.rungs[i].length)
		return from + (to-from)*min(1, (m.Threshold-failures[i-1])/(failure-failures[i-1]))
	}
	return math.NaN()
}
