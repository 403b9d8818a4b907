package observable

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Fields that readout correction uses.
const (
	// PreparedLabel marks a calibration circuit, and is the state (0 or 1) of all its qubits.
	PreparedLabel = label.Prepared
	// MeasuredField gives the qubit behind each classical bit, or −1 for a bit that is never written.
	MeasuredField = "measured_qubits"
	// UncorrectedField is the value of a corrected estimate before its correction.
	UncorrectedField = "uncorrected"
	// CalibrationErrorField is the standard error that the calibration's own
	// shots cause. Estimates share it, so it does not average away, and it is not part of their Stderr.
	CalibrationErrorField = "calibration_stderr"
)

// IsCalibration says whether the row belongs to a readout calibration rather than to the experiment.
func IsCalibration(row *schemas.Counts) bool {
	return row.Labels.Get(PreparedLabel) != nil && row.Scoring.Get(MeasuredField) != nil
}

// flips holds the chances of misreading a 0 and a 1.
type flips [2]float64

// undo applies the inverse of the confusion matrix to a function of one bit.
func (f flips) undo(zero, one float64) (float64, float64) {
	determinant := 1 - f[0] - f[1]
	return ((1-f[1])*zero - f[0]*one) / determinant, ((1-f[0])*one - f[1]*zero) / determinant
}

// Readout holds measured readout errors, taken to be independent between qubits.
type Readout map[int]*readoutTally

type readoutTally struct{ shots, wrong [2]int }

func (t *readoutTally) flips() flips {
	return flips{float64(t.wrong[0]) / float64(t.shots[0]), float64(t.wrong[1]) / float64(t.shots[1])}
}

// Calibrate reads the calibration circuits among the counts.
func Calibrate(ctx context.Context, parts []pipeline.Part) (Readout, error) {
	readout := Readout{}
	err := pipeline.Each(ctx, parts, func(row *schemas.Counts) error {
		if IsCalibration(row) && row.Status == schemas.StatusOK {
			readout.add(row)
		}
		return nil
	})
	if err == nil && len(readout) == 0 {
		err = errors.New("readout_correction found no calibration counts; " + CalibrationAdvice)
	}
	return readout, err
}

// CalibrationAdvice says how to get the counts that readout correction needs.
const CalibrationAdvice = "put a generate block with protocol = \"readout_calibration\" just before the execute block"

func (r Readout) add(row *schemas.Counts) {
	prepared, _ := schemas.Lookup[int](row.Labels, PreparedLabel)
	qubits, _ := schemas.Lookup[[]int](row.Scoring, MeasuredField)
	for bit, q := range qubits {
		if r[q] == nil {
			r[q] = &readoutTally{}
		}
		for i, count := range row.Histogram.Counts {
			r[q].shots[prepared] += int(count)
			if int(row.Histogram.Outcome(i)[bit/8]>>(bit%8)&1) != prepared {
				r[q].wrong[prepared] += int(count)
			}
		}
	}
}

// Estimate is Observable.Estimate with the readout errors undone. The value may leave the observable's range.
func (r Readout) Estimate(o Observable, row *schemas.Counts) (*schemas.Estimate, error) {
	estimate, f, err := o.estimate(row)
	if f == nil {
		return estimate, err
	}
	qubits, _ := schemas.Lookup[[]int](row.Scoring, MeasuredField)
	if len(qubits) != row.Histogram.Bits {
		return nil, fmt.Errorf("circuit %s does not say which qubits it measured; %s", row.Labels, CalibrationAdvice)
	}
	raw := schemas.Field{Name: UncorrectedField, Value: estimate.Value}
	bits := make([]flips, len(qubits))
	for bit, q := range qubits {
		if q < 0 {
			continue
		}
		var usable bool
		if bits[bit], _, usable = r.Flips(q); !usable {
			estimate.Value, estimate.Stderr = math.NaN(), math.NaN()
			estimate.Status = fmt.Sprintf("no usable readout calibration of qubit %d", q)
			estimate.Scoring = estimate.Scoring.Merge(schemas.Fields{raw})
			return estimate, nil
		}
	}
	estimate.Value, estimate.Stderr = average(f.corrected(bits), &row.Histogram)
	calibrationError := 0.0
	for bit, q := range qubits {
		for state := 0; state < 2 && q >= 0; state++ {
			measured := bits[bit][state]
			bits[bit][state] += stats.BinomialStderr(measured, r[q].shots[state])
			shifted, _ := average(f.corrected(bits), &row.Histogram)
			calibrationError = math.Hypot(calibrationError, shifted-estimate.Value)
			bits[bit][state] = measured
		}
	}
	estimate.Scoring = estimate.Scoring.Merge(schemas.Fields{raw, {Name: CalibrationErrorField, Value: calibrationError}})
	return estimate, nil
}

// Flips returns a qubit's chances of misreading a 0 and a 1, and their standard errors, if they can be undone.
func (r Readout) Flips(q int) (chances, errors [2]float64, usable bool) {
	if r[q] == nil {
		return chances, errors, false
	}
	chances = r[q].flips()
	for state, chance := range chances {
		errors[state] = stats.BinomialStderr(chance, r[q].shots[state])
	}
	// A qubit that reads much the same for 0 and 1 would only have its noise amplified.
	return chances, errors, chances[0]+chances[1] < 0.9
}

// Undo takes a function of a usable qubit's bit to the one that has the same mean over its misread values.
func (r Readout) Undo(q int, f [2]float64) (corrected [2]float64) {
	corrected[0], corrected[1] = r[q].flips().undo(f[0], f[1])
	return corrected
}
