package ghz

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
	"github.com/qplumb/qplumb/stages/protocols/system/internal/runs"
)

// calibrationFields hold, for the states 0 and 1, the variance of the measured chance of misreading, over the square
// of the qubit's contrast and summed over a corrected score's qubits.
var calibrationFields = [2]string{"variance_of_zeros", "variance_of_ones"}

// A circuit's score is a sum of products over its bits, each of one of these functions.
var isZero, isOne, plusMinus = [2]float64{1, 0}, [2]float64{0, 1}, [2]float64{1, -1}

// score gives a run's raw score and, if there is a calibration, its corrected one.
func score(run *schemas.Counts, readout observable.Readout) ([]analysis.Score, error) {
	h, method := &run.Histogram, run.Scoring.Text(methodField)
	qubits, _ := schemas.Lookup[[]int](run.Scoring, chip.BitQubits)
	if !slices.Contains([]string{stabilizers, parity, coherences}, method) || len(qubits) != h.Bits || run.Labels.Int(label.Width) != h.Bits {
		return nil, errors.New("it does not say what it measured; this model needs the counts of the protocol ghz")
	}
	terms := [][2]float64{plusMinus}
	if run.Labels.Text(chip.Part) == population.Name {
		terms = [][2]float64{isZero, isOne}
	} else if method == coherences {
		terms = [][2]float64{isZero}
	}
	average := func(undo func(q int, f [2]float64) [2]float64) schemas.Fields {
		var factors [][2]float64
		for _, term := range terms {
			for _, q := range qubits {
				factors = append(factors, undo(q, term))
			}
		}
		sign := run.Scoring.Float(signField)
		return runs.Average(h, func(i int) (sum float64) {
			for term := range slices.Chunk(factors, h.Bits) {
				product := sign
				for bit := 0; bit < h.Bits && product != 0; bit++ {
					product *= term[bit][h.Bit(i, bit)]
				}
				sum += product
			}
			return sum
		}).With(methodField, method)
	}
	scores := []analysis.Score{{Labels: chip.Labelled(label.Mitigated, false), Values: average(func(_ int, f [2]float64) [2]float64 { return f })}}
	if readout == nil {
		return scores, nil
	}
	corrected := analysis.Score{Labels: chip.Labelled(label.Mitigated, true)}
	var variances [2]float64
	for _, q := range qubits {
		chances, stderrs, usable := readout.Flips(q)
		if !usable {
			corrected.Values = chip.Labelled(schemas.LeftOutField, fmt.Sprint("no usable readout calibration of qubit ", q))
			return append(scores, corrected), nil
		}
		contrast := 1 - chances[0] - chances[1]
		for state, stderr := range stderrs {
			variances[state] += stderr * stderr / (contrast * contrast)
		}
	}
	corrected.Values = average(readout.Undo).With(calibrationFields[0], variances[0]).With(calibrationFields[1], variances[1])
	return append(scores, corrected), nil
}
