// Package observable turns counts into estimates: the probability of heavy
// outputs or of one bit string, or a Z-parity, with or without readout correction.
// It may import pipeline, schemas, simulators and circuit.
package observable

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/schemas"
)

// Observable is one of the constants, a bit string such as "0110" for its
// probability, or a string such as "ZIIZ" for a parity. Bit 0 is rightmost.
type Observable string

// The observables that have a name.
const (
	HeavyOutput Observable = "heavy_output"
	// Target is the probability of the outcome that the circuit's protocol expects.
	Target Observable = "target"
	// Parity is Z on every bit.
	Parity Observable = "parity"
)

// Valid says whether the text is an observable.
func (o Observable) Valid() bool {
	return o == HeavyOutput || o == Target || o.IsParity() || o.consistsOf("01")
}

// IsParity says whether the observable ranges over [−1, 1] rather than [0, 1].
func (o Observable) IsParity() bool { return o == Parity || o.consistsOf("IZ") }

func (o Observable) consistsOf(letters string) bool {
	return o != "" && strings.Trim(string(o), letters) == ""
}

// Estimate averages the observable over a row's shots. A row that did not run keeps its status and gets no value.
func (o Observable) Estimate(row *schemas.Counts) (*schemas.Estimate, error) {
	estimate, _, err := o.estimate(row)
	return estimate, err
}

func (o Observable) estimate(row *schemas.Counts) (*schemas.Estimate, function, error) {
	estimate := &schemas.Estimate{Head: row.Head, Observable: string(o), Status: row.Status,
		Value: math.NaN(), Stderr: math.NaN(), Shots: row.Histogram.Total()}
	estimate.Scoring = row.Scoring.Without(HeavySetField, MeasuredField)
	if o != HeavyOutput {
		estimate.Scoring = estimate.Scoring.Without(IdealField, HeavyBitsField)
	}
	if row.Status == schemas.StatusOK && estimate.Shots == 0 {
		estimate.Status = "no shots"
	}
	if estimate.Status != schemas.StatusOK {
		return estimate, nil, nil
	}
	f, err := o.function(row)
	if err != nil {
		return nil, nil, fmt.Errorf("circuit %s: %w", row.Labels, err)
	}
	estimate.Value, estimate.Stderr = average(f, &row.Histogram)
	return estimate, f, nil
}

func (o Observable) function(row *schemas.Counts) (function, error) {
	bits := row.Histogram.Bits
	switch o {
	case HeavyOutput:
		set, ok := schemas.Lookup[[]byte](row.Scoring, HeavySetField)
		if !ok {
			return nil, errors.New("it has no heavy set; those come with quantum_volume circuits, and with loaded ones of up to " +
				"20 qubits that are not dynamic. Give loaded counts their circuits as `input`, or extrapolate another `observable`")
		}
		if own, _ := schemas.Lookup[[]int](row.Scoring, HeavyBitsField); len(own) > 0 && slices.Max(own) < bits {
			return selection{own, bitmap(set)}, nil
		} else if len(own) > 0 || bits > 40 || len(set) != (1<<bits+7)/8 {
			return nil, fmt.Errorf("its outcomes have %d bits, which its heavy set does not match", bits)
		}
		return bitmap(set), nil
	case Target:
		target, ok := schemas.Lookup[[]byte](row.Scoring, schemas.TargetField)
		if !ok || len(target) != row.Histogram.Stride() {
			return nil, errors.New("its protocol expects no single outcome; write the bit string as the `observable`")
		}
		o = Observable(schemas.FormatBits(target, bits))
	case Parity:
		o = Observable(strings.Repeat("Z", bits))
	}
	if len(o) != bits {
		return nil, fmt.Errorf("its outcomes have %d bits, but the observable %q has %d", bits, o, len(o))
	}
	factors := make(product, bits)
	for bit := range factors {
		factors[bit] = letterFactors[o[bits-1-bit]]
	}
	return factors, nil
}

var letterFactors = map[byte][2]float64{'0': {1, 0}, '1': {0, 1}, 'I': {1, 1}, 'Z': {1, -1}}
