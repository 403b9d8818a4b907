package termwise

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// Term is one term at one noise scale.
type Term struct {
	observed.Term
	batch  *batch
	column int
}

// Shots counts those of the term's setting.
func (t Term) Shots() int { return t.batch.shots }

// Achieved is the mean noise scale of the term's own circuits.
func (t Term) Achieved() float64 { return t.batch.Achieved() }

// Part is a multiple of a term's value.
type Part struct {
	Term
	Weight float64
}

// Combination is a sum of parts.
type Combination struct {
	// Value is NaN unless the Status is ok. Size is the sum of the parts' magnitudes.
	Value, Size float64
	// CalibrationStderr comes from the readout calibration's shots, and is no part of Stderr.
	CalibrationStderr float64
	Status            string

	pieces []*piece
}

// piece is the share of one batch. Batches are independent.
type piece struct {
	columns []int
	weights []float64
	// The variance is the larger of that between draws and that from shots alone.
	between, within float64
}

// Stderr is known at once if no two parts share shots, and otherwise after Settle.
func (c *Combination) Stderr() float64 {
	if c.Status != schemas.StatusOK {
		return math.NaN()
	}
	variance := 0.0
	for _, p := range c.pieces {
		variance += max(p.between, p.within)
	}
	return math.Sqrt(variance)
}

// Combine adds up values whose readout is corrected as far as the data allows.
func Combine(parts []Part) *Combination { return combine(parts, true) }

func combine(parts []Part, corrected bool) *Combination {
	c := &Combination{Status: schemas.StatusOK}
	fail := func(status string) *Combination { return &Combination{Value: math.NaN(), Status: status} }
	var s sensitivity
	for _, same := range analysis.GroupBy(parts, func(part Part) *batch { return part.batch }) {
		b, p := same[0].batch, new(piece)
		if b.shots < 2 {
			return fail("too few shots")
		} else if corrected && b.uncorrectable != "" && (b.masked || b.factors != nil) {
			return fail(b.uncorrectable)
		}
		for _, part := range same {
			column, weight := part.column, part.Weight
			switch {
			case corrected && b.masked:
				k := b.calibration.of(part.Bits, b.measured)
				if !b.calibration.clear(k) {
					return fail("no readout contrast")
				}
				weight /= k.mean
				s.twirled(b.calibration, slope{k, -weight * b.mean(column) / k.mean})
			case corrected && b.factors != nil:
				column += len(b.Terms)
				s.tensored(part, b.mean(column))
			}
			p.columns, p.weights = append(p.columns, column), append(p.weights, weight)
			c.Value, c.Size = c.Value+weight*b.mean(column), c.Size+math.Abs(weight*b.mean(column))
		}
		b.measure(p)
		c.pieces = append(c.pieces, p)
	}
	c.CalibrationStderr = s.stderr()
	return c
}

func (b *batch) mean(column int) float64 { return b.sums[column] / float64(b.shots) }

func (p *piece) of(values []float64) (sum float64) {
	for i, column := range p.columns {
		sum += p.weights[i] * values[column]
	}
	return sum
}

func (b *batch) measure(p *piece) {
	mean, between := b.draws.scatter(func(draw int) float64 { return p.of(b.draws.of[draw]) })
	instances := float64(len(b.draws.of))
	if b.masked {
		instances *= 2
	}
	// A rare sign may never have been drawn, and then the scatter misses what one such instance would change.
	unseen := mean * min(2/instances, b.gamma-1)
	if p.between = max(between, unseen*unseen); len(p.columns) > 1 {
		b.waiting = append(b.waiting, p)
	} else {
		p.within = b.within[p.columns[0]] * math.Pow(p.weights[0]/float64(b.shots), 2)
	}
}

// Settle completes the errors of every combination made so far. Summing terms shot by shot takes in their covariance.
func (d *Data) Settle(ctx context.Context) error {
	if !slices.ContainsFunc(slices.Collect(maps.Values(d.batches)), func(b *batch) bool { return b.waiting != nil }) {
		return nil
	}
	err := pipeline.Each(ctx, d.parts, func(row *schemas.Counts) error {
		b := d.batches[keyOf(row)]
		if b == nil || b.waiting == nil || observable.IsCalibration(row) || !b.takes(row) {
			return nil
		}
		sums, squares := make([]float64, len(b.waiting)), make([]float64, len(b.waiting))
		b.each(row, func(_ []byte, values []float64, count float64) {
			for i, p := range b.waiting {
				value := p.of(values) / float64(b.shots)
				sums[i] += count * value
				squares[i] += count * value * value
			}
		})
		for i, p := range b.waiting {
			p.within += spread(sums[i], squares[i], float64(row.Histogram.Total()))
		}
		return nil
	})
	for _, b := range d.batches {
		b.waiting = nil
	}
	return err
}

// sensitivity is how a combination depends on the readout calibrations, which its parts share.
type sensitivity struct {
	calibrations []*calibration
	slopes       [][]slope
	// shifts has, for each qubit, the change for one standard error in its chance of misreading a 0 and a 1.
	shifts map[int][2]float64
}

func (s *sensitivity) twirled(c *calibration, by slope) {
	at := slices.Index(s.calibrations, c)
	if at < 0 {
		at, s.calibrations, s.slopes = len(s.slopes), append(s.calibrations, c), append(s.slopes, nil)
	}
	s.slopes[at] = append(s.slopes[at], by)
}

// tensored differentiates the mean of Π (z − e₁ + e₀)/(1 − e₀ − e₁).
func (s *sensitivity) tensored(part Part, mean float64) {
	if s.shifts == nil {
		s.shifts = map[int][2]float64{}
	}
	b := part.batch
	for j, bit := range part.Bits {
		q, others := b.measured[bit], b.slopes[part.column][j]/float64(b.shots)
		chances, errors, _ := b.readout.Flips(q)
		shift, by := s.shifts[q], part.Weight/(1-chances[0]-chances[1])
		s.shifts[q] = [2]float64{shift[0] + by*(mean+others)*errors[0], shift[1] + by*(mean-others)*errors[1]}
	}
}

func (s *sensitivity) stderr() float64 {
	variance := 0.0
	for i, c := range s.calibrations {
		variance += c.variance(s.slopes[i])
	}
	for _, q := range slices.SortedFunc(maps.Keys(s.shifts), cmp.Compare) {
		variance += s.shifts[q][0]*s.shifts[q][0] + s.shifts[q][1]*s.shifts[q][1]
	}
	return math.Sqrt(variance)
}
