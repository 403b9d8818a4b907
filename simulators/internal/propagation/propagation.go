// Package propagation finds expectation values by carrying a sum of Paulis backwards through a noisy program, and
// dropping the terms under a threshold. It may import circuit, the noisy program, and the Clifford and synthesis helpers.
package propagation

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"

	"github.com/qplumb/qplumb/internal/noisy"
)

// Term is a weight on the parity, as ±1, of some classical bits.
type Term struct {
	Bits   []int
	Weight float64
}

// Host lends memory and cores, and shows progress.
type Host interface {
	Reserve(ctx context.Context, bytes int64) error
	Threads() int
	Note(text string)
}

// Limits say when to stop tightening the threshold.
type Limits struct {
	// Tolerance is the estimated error to reach. With 0, nothing is dropped but rounding error.
	Tolerance float64
	Terms     int
	// Memory is the most that the host would grant.
	Memory int64
}

// Stop says what kept a result from its tolerance.
type Stop uint8

// The reasons to stop.
const (
	Converged Stop = iota
	OutOfTerms
	OutOfMemory
)

// Result is the value at the last threshold that fitted, or 0 if none did.
type Result struct {
	// Error is an estimate of what dropping terms has cost, and Bound is certain.
	Value, Error, Bound float64
	Threshold           float64
	// Terms is the most that were held, and Work their product with the steps, over all thresholds.
	Terms int
	Work  float64
	Stop  Stop
}

const (
	// firstThreshold is relative to the largest coefficient.
	firstThreshold = 1.0 / 32
	// compared is how many earlier thresholds, each twice the next, a value is compared with.
	compared = 3
	// blindGain is the most by which a spread is scaled up.
	blindGain = 16
	// firstTerms is the least room that is reserved.
	firstTerms = 1 << 16
)

// Expect returns the mean of a sum of parities. The program has no conditions and no detuning, and
// measures only at its end. The result does not depend on the host's threads.
func Expect(ctx context.Context, host Host, p *noisy.Program, terms []Term, limits Limits) (Result, error) {
	made, err := compile(ctx, p, terms)
	if err != nil {
		return Result{}, err
	}
	var norm, largest float64
	for _, c := range made.coefficients {
		norm, largest = norm+math.Abs(c), max(largest, math.Abs(c))
	}
	if norm == 0 {
		return Result{}, nil
	}
	for i := range made.coefficients {
		made.coefficients[i] /= norm
	}
	limits.Tolerance /= norm
	r, err := tighten(ctx, host, made, largest/norm, limits)
	if int64(r.Terms)*made.termBytes() > 64<<20 {
		debug.FreeOSMemory() // the collector would let the next run's terms pile up beside these, beyond the budget
	}
	r.Value, r.Error, r.Bound, r.Threshold = r.Value*norm, r.Error*norm, r.Bound*norm, r.Threshold*norm
	return r, err
}

// tighten halves the threshold until the estimated error is within the tolerance.
func tighten(ctx context.Context, host Host, p *problem, largest float64, limits Limits) (Result, error) {
	// Buckets may have a quarter of the memory. The terms have half, however many lanes there are, and the rest is slack.
	lanes := int(max(1, min(64, limits.Memory/4/bucketBytes(p.words))))
	most, stop := limits.Terms, OutOfTerms
	if fit := limits.Memory / 2 / p.termBytes(); fit < int64(most) {
		most, stop = int(fit), OutOfMemory
	}
	threads := 1
	e := &engine{problem: p, pool: pool{stride: keyWord + p.words}, threads: func() int { return min(host.Threads(), threads) }}
	r, room := Result{Error: 1, Bound: 1}, min(most, firstTerms)
	threshold := largest * firstThreshold
	if limits.Tolerance == 0 {
		threshold = negligible
	}
	for history := []outcome(nil); ; {
		threads = max(1, min(lanes, room/firstTerms*4))
		if err := host.Reserve(ctx, min(limits.Memory, int64(room)*p.termBytes()*3/2+int64(threads)*bucketBytes(p.words))); err != nil {
			return r, err
		}
		o, err := e.run(ctx, threshold, largest, room)
		switch full := errors.Is(err, errFull); {
		case full && room < most:
			room = min(most, 8*room)
			continue
		case full:
			r.Stop = stop
			return r, nil
		case err != nil:
			return r, err
		}
		history = append(history, o)
		r = Result{Value: o.value, Error: estimate(history), Bound: min(o.bound, 1+math.Abs(o.value)), Threshold: threshold,
			Terms: o.peak, Work: r.Work + float64(o.peak)*float64(len(p.steps))}
		if r.Error <= limits.Tolerance || threshold <= negligible {
			return r, nil
		}
		if o.peak > firstTerms {
			host.Note(fmt.Sprintf("%d Pauli terms, relative error %.1g", o.peak, r.Error))
		}
		threshold, room = threshold/2, min(most, max(room, 8*o.peak))
	}
}

// estimate judges the last value's error from how the values have moved. Their spread alone would deceive: they
// rest at 0 while all terms are lost, and move slowly while little is won back. So the spread is scaled up by the ratio
// of the weight that is still dropped to the weight that these thresholds recovered. If they recovered next to nothing,
// or no term came through, the values say nothing about what was dropped, and all its weight counts.
func estimate(history []outcome) float64 {
	last := history[len(history)-1]
	certain := min(last.bound, 1+math.Abs(last.value))
	if len(history) <= compared {
		return certain
	}
	earlier := history[len(history)-1-compared:]
	recovered := earlier[0].weight - last.weight
	if recovered <= 0 {
		return certain
	}
	var spread float64
	for _, o := range earlier {
		spread = max(spread, math.Abs(o.value-last.value))
	}
	gain := max(1, last.weight/recovered)
	if gain > blindGain || last.survivors == 0 {
		spread = max(spread, last.weight/gain)
	}
	return min(certain, (spread+last.threshold)*gain+last.creeping)
}
