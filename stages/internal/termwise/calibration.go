package termwise

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// calibration is the masked runs of an empty circuit. Under random masks any readout error only multiplies a parity, by its value here.
type calibration struct {
	qubits   []int
	shots    int
	draws    draws[*schemas.Tally]
	all      *schemas.Tally
	contrast map[string]*contrast
}

// contrast is the factor of one parity.
type contrast struct {
	parity       parity
	mean, stderr float64
	byDraw       []float64
}

// leastSigmas is how far from 0 a contrast must stand to be divided by.
const leastSigmas = 5

func (d *Data) calibrate(row *schemas.Counts) {
	qubits, _ := schemas.Lookup[[]int](row.Scoring, observable.MeasuredField)
	if !usable(row) || row.Scoring.Get(observed.MaskField) == nil || row.Histogram.Bits != len(qubits) {
		return
	}
	key := schemas.QubitsLabel(qubits)
	if d.twirled[key] == nil {
		d.twirled[key] = &calibration{qubits: qubits, all: schemas.NewTally(len(qubits)), contrast: map[string]*contrast{}}
	}
	c := d.twirled[key]
	draw := c.draws.at(row)
	if *draw == nil {
		*draw = schemas.NewTally(len(qubits))
	}
	eachUnmasked(row, func(outcome []byte, count int) {
		(*draw).Add(outcome, count)
		c.all.Add(outcome, count)
		c.shots += count
	})
}

// connect finds a batch's calibration, once all rows are read.
func (d *Data) connect(b *batch) {
	if !b.masked {
		return
	}
	if b.calibration = d.twirled[schemas.QubitsLabel(slices.Sorted(slices.Values(b.measured)))]; b.calibration == nil || len(b.measured) < b.bits {
		b.uncorrectable = "no readout calibration"
	}
}

// of returns the contrast of some of a circuit's bits, given the qubit behind each.
func (c *calibration) of(bits, measured []int) *contrast {
	own := make([]int, len(bits))
	for i, bit := range bits {
		own[i], _ = slices.BinarySearch(c.qubits, measured[bit])
	}
	slices.Sort(own)
	key := schemas.QubitsLabel(own)
	if c.contrast[key] == nil {
		k := &contrast{parity: newParity(own), byDraw: make([]float64, len(c.draws.of))}
		for draw, tally := range c.draws.of {
			for i, count := range tally.Counts {
				k.byDraw[draw] += float64(count) * k.parity.sign(tally.Outcome(i))
			}
		}
		mean, scatter := c.draws.scatter(func(draw int) float64 { return k.byDraw[draw] })
		k.mean, k.stderr = mean, math.Sqrt(max(scatter, (1-mean*mean)/float64(c.shots)))
		c.contrast[key] = k
	}
	return c.contrast[key]
}

// clear says that the contrast stands out from that of random bits, too.
func (c *calibration) clear(k *contrast) bool {
	return k.mean > leastSigmas*max(k.stderr, 1/math.Sqrt(float64(c.shots)))
}

// slope is how much a value changes with a contrast.
type slope struct {
	*contrast
	by float64
}

// variance is that of Σ by × contrast.
func (c *calibration) variance(slopes []slope) float64 {
	if len(slopes) == 1 {
		stderr := slopes[0].by * slopes[0].stderr
		return stderr * stderr
	}
	mean, scatter := c.draws.scatter(func(draw int) (sum float64) {
		for _, s := range slopes {
			sum += s.by * s.byDraw[draw]
		}
		return sum
	})
	squares := 0.0
	for i, count := range c.all.Counts {
		deviation := -mean
		for _, s := range slopes {
			deviation += s.by * s.parity.sign(c.all.Outcome(i))
		}
		squares += float64(count) * deviation * deviation
	}
	return max(scatter, squares/float64(c.shots)/float64(c.shots))
}
