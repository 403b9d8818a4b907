package termwise

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// batch is the runs of one setting of one circuit at one noise scale.
// It has a column for each term, and with tensored correction a second one for each corrected term.
type batch struct {
	*observed.Setting
	key      batchKey
	labels   schemas.Fields
	parities []parity
	bits     int
	measured []int

	shots int
	// achieved is summed over the shots; firstAchieved serves while all agree.
	achieved, firstAchieved float64
	mixed                   bool
	gamma, modelError       float64
	// status is that of a run without shots.
	status string
	draws  draws[[]float64]
	// sums and within are each column's sum over the shots, and its variance from the scatter within runs.
	sums, within []float64

	masked      bool
	calibration *calibration
	// factors has, for each bit, the corrected value of Z when 0 or 1 is read. slopes has, for each term and each of
	// its bits, the sum of the product without that bit's factor.
	factors [][2]float64
	slopes  [][]float64
	readout observable.Readout
	// uncorrectable says why the readout cannot be corrected.
	uncorrectable string

	// waiting are the combinations of several columns, which need the counts again.
	waiting []*piece
}

// parity is a set of bits, as the bytes of an outcome that hold any.
type parity []struct {
	at   int
	mask byte
}

func newParity(of []int) (p parity) {
	for _, bit := range slices.Sorted(slices.Values(of)) {
		if len(p) == 0 || p[len(p)-1].at != bit/8 {
			p = append(p, parity{{at: bit / 8}}...)
		}
		p[len(p)-1].mask |= 1 << (bit % 8)
	}
	return p
}

func (p parity) sign(outcome []byte) float64 {
	var odd byte
	for _, part := range p {
		odd ^= outcome[part.at] & part.mask
	}
	return float64(1 - 2*(bits.OnesCount8(odd)&1))
}

// draws holds something for each independent random draw: an instance, or a pair of them with opposite readout masks.
type draws[T any] struct {
	index map[[3]int]int
	shots []int
	of    []T
}

// at counts a run's shots, and returns its draw.
func (d *draws[T]) at(row *schemas.Counts) *T {
	key := [3]int{row.Labels.Int(label.Instance), row.Labels.Int(label.Twirl), 0}
	if row.Scoring.Get(observed.MaskField) != nil {
		key[1] /= 2 // the two errors of a pair cancel, so each alone scatters more than their mean
	} else if row.Labels.Get(label.Twirl) == nil && row.Labels.Get(label.Instance) == nil {
		key[2] = row.Labels.Int(label.Repeat)
	}
	i, seen := d.index[key]
	if !seen {
		if d.index == nil {
			d.index = map[[3]int]int{}
		}
		var zero T
		i, d.index[key], d.shots, d.of = len(d.of), len(d.of), append(d.shots, 0), append(d.of, zero)
	}
	d.shots[i] += row.Histogram.Total()
	return &d.of[i]
}

// scatter is the variance of a mean over all shots, from its sums over each draw; 0 if there is only one.
func (d *draws[T]) scatter(sum func(draw int) float64) (mean, variance float64) {
	sums, shots := make([]float64, len(d.of)), 0.0
	for i := range sums {
		sums[i] = sum(i)
		mean, shots = mean+sums[i], shots+float64(d.shots[i])
	}
	if mean /= shots; len(sums) < 2 {
		return mean, 0
	}
	for i, s := range sums {
		deviation := (s - mean*float64(d.shots[i])) / shots
		variance += deviation * deviation
	}
	return mean, variance * float64(len(sums)) / float64(len(sums)-1)
}

func (d *Data) newBatch(row *schemas.Counts, key batchKey) (*batch, error) {
	setting, err := observed.SettingOf(&row.Head, cmp.Or(row.Histogram.Bits, math.MaxInt))
	if err != nil {
		return nil, err
	}
	b := &batch{Setting: setting, key: key, labels: row.Labels, gamma: 1, masked: row.Scoring.Get(observed.MaskField) != nil}
	b.measured, _ = schemas.Lookup[[]int](row.Scoring, observable.MeasuredField)
	b.modelError, _ = row.Scoring.Number(observed.ModelErrorField)
	for _, term := range b.Terms {
		b.parities, b.bits = append(b.parities, newParity(term.Bits)), max(b.bits, slices.Max(term.Bits)+1)
	}
	columns := len(b.Terms)
	if d.tensored != nil && !b.masked {
		columns *= 2
		b.useTensored(d.tensored)
	}
	b.sums, b.within = make([]float64, columns), make([]float64, columns)
	return b, nil
}

func (b *batch) useTensored(readout observable.Readout) {
	b.readout, b.factors = readout, slices.Repeat([][2]float64{{1, -1}}, b.bits)
	for _, term := range b.Terms {
		b.slopes = append(b.slopes, make([]float64, len(term.Bits)))
		for _, bit := range term.Bits {
			if bit >= len(b.measured) {
				b.uncorrectable = "no readout calibration"
			} else if chances, _, ok := readout.Flips(b.measured[bit]); !ok {
				b.uncorrectable = fmt.Sprintf("no usable readout calibration of qubit %d", b.measured[bit])
			} else {
				bias, contrast := chances[1]-chances[0], 1-chances[0]-chances[1]
				b.factors[bit] = [2]float64{(1 - bias) / contrast, (-1 - bias) / contrast}
			}
		}
	}
}

// Achieved is the mean scale of the shots.
func (b *batch) Achieved() float64 {
	if b.mixed {
		return b.achieved / float64(b.shots)
	}
	return b.firstAchieved
}

func (b *batch) takes(row *schemas.Counts) bool { return usable(row) && row.Histogram.Bits >= b.bits }

// each visits a run's distinct outcomes, unmasked, with the weighted value of every column.
func (b *batch) each(row *schemas.Counts, visit func(outcome []byte, values []float64, count float64)) {
	weight, weighted := row.Scoring.Number(observed.WeightField)
	if !weighted {
		weight = 1
	}
	b.gamma = max(b.gamma, math.Abs(weight))
	values := make([]float64, len(b.sums))
	eachUnmasked(row, func(outcome []byte, count int) {
		for i, p := range b.parities {
			values[i] = weight * p.sign(outcome)
		}
		for i := range b.slopes {
			value := weight
			for _, bit := range b.Terms[i].Bits {
				value *= b.factors[bit][outcome[bit/8]>>(bit%8)&1]
			}
			values[len(b.Terms)+i] = value
		}
		visit(outcome, values, float64(count))
	})
}

func eachUnmasked(row *schemas.Counts, visit func(outcome []byte, count int)) {
	mask, _ := schemas.Lookup[[]byte](row.Scoring, observed.MaskField)
	outcome := make([]byte, row.Histogram.Stride())
	for i, count := range row.Histogram.Counts {
		copy(outcome, row.Histogram.Outcome(i))
		for j := range min(len(mask), len(outcome)) {
			outcome[j] ^= mask[j]
		}
		visit(outcome, int(count))
	}
}

// spread is the variance of a run's sum, from its shots' own scatter.
func spread(sum, squares, shots float64) float64 {
	if shots < 2 {
		return 0
	}
	return max(squares-sum*sum/shots, 0) * shots / (shots - 1)
}

func (b *batch) add(row *schemas.Counts) {
	if !b.takes(row) {
		if status := schemas.StatusOf(row); status != schemas.StatusOK {
			b.status = cmp.Or(b.status, status)
		}
		return
	}
	if measured, _ := schemas.Lookup[[]int](row.Scoring, observable.MeasuredField); !slices.Equal(measured, b.measured) {
		b.uncorrectable = "its runs measure different qubits"
	}
	sums, squares := make([]float64, len(b.sums)), make([]float64, len(b.sums))
	b.each(row, func(outcome []byte, values []float64, count float64) {
		for i, value := range values {
			sums[i] += count * value
			squares[i] += count * value * value
		}
		for i, slopes := range b.slopes {
			for j, bit := range b.Terms[i].Bits {
				slopes[j] += count * values[len(b.Terms)+i] / b.factors[bit][outcome[bit/8]>>(bit%8)&1]
			}
		}
	})
	draw, shots := b.draws.at(row), row.Histogram.Total()
	if *draw == nil {
		*draw = make([]float64, len(sums))
	}
	for i, sum := range sums {
		(*draw)[i] += sum
		b.sums[i] += sum
		b.within[i] += spread(sum, squares[i], float64(shots))
	}
	achieved, known := row.Labels.Number(label.AchievedScale)
	if !known {
		achieved = b.key.scale
	}
	if b.shots == 0 {
		b.firstAchieved = achieved
	}
	b.shots, b.achieved, b.mixed = b.shots+shots, b.achieved+achieved*float64(shots), b.mixed || achieved != b.firstAchieved
}
