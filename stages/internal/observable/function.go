package observable

import (
	"math"

	"github.com/qplumb/qplumb/schemas"
)

// function is an observable's value for each outcome.
type function interface {
	at(outcome []byte) float64
	// corrected returns the function whose mean over misread outcomes equals
	// this one's over the true outcomes, given each bit's readout error.
	corrected(bits []flips) function
}

// average returns the mean over the shots and its standard error.
func average(f function, h *schemas.Histogram) (mean, stderr float64) {
	var shots, sum, squares float64
	for i, count := range h.Counts {
		value, n := f.at(h.Outcome(i)), float64(count)
		shots += n
		sum += n * value
		squares += n * value * value
	}
	mean = sum / shots
	return mean, math.Sqrt(max(squares/shots-mean*mean, 0) / shots)
}

// product multiplies one factor a bit, chosen by the bit's value.
type product [][2]float64

func (p product) at(outcome []byte) float64 {
	value := 1.0
	for bit := range p {
		value *= p[bit][outcome[bit/8]>>(bit%8)&1]
	}
	return value
}

func (p product) corrected(bits []flips) function {
	result := make(product, len(p))
	for bit := range p {
		result[bit][0], result[bit][1] = bits[bit].undo(p[bit][0], p[bit][1])
	}
	return result
}

// bitmap is 1 on a set of outcomes.
type bitmap []byte

func (b bitmap) at(outcome []byte) float64 { return b.has(index(outcome)) }

func (b bitmap) has(x int) float64 { return float64(b[x/8] >> (x % 8) & 1) }

func (b bitmap) corrected(bits []flips) function {
	values := make(table, 1<<len(bits))
	for x := range values {
		values[x] = b.has(x)
	}
	return values.corrected(bits)
}

// selection applies a function to some of an outcome's bits, of which there are at most 32.
type selection struct {
	bits []int
	of   function
}

func (s selection) at(outcome []byte) float64 {
	var own [4]byte
	for i, bit := range s.bits {
		own[i/8] |= outcome[bit/8] >> (bit % 8) & 1 << (i % 8)
	}
	return s.of.at(own[:])
}

func (s selection) corrected(bits []flips) function {
	own := make([]flips, len(s.bits))
	for i, bit := range s.bits {
		own[i] = bits[bit]
	}
	return selection{s.bits, s.of.corrected(own)}
}

// table lists the value of every outcome.
type table []float64

func (t table) at(outcome []byte) float64 { return t[index(outcome)] }

func (t table) corrected(bits []flips) function {
	result := append(table(nil), t...)
	for bit, errors := range bits {
		for zero := range result {
			if one := zero | 1<<bit; one != zero {
				result[zero], result[one] = errors.undo(result[zero], result[one])
			}
		}
	}
	return result
}

func index(outcome []byte) int {
	x := 0
	for i, b := range outcome {
		x |= int(b) << (8 * i)
	}
	return x
}
