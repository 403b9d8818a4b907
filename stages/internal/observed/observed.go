// Package observed declares how sums of Paulis ride on rows: what `observe` attaches to a circuit, what twirling and
// rescaling add, and what an estimate for the expectation model looks like. It may import schemas and internal/clifford.
package observed

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// The labels.
const (
	// SettingLabel numbers a circuit's measurement settings from 0.
	SettingLabel = "setting"
	// ShareLabel is the fraction of a circuit's shots that a setting deserves.
	ShareLabel = "shot_share"
	// PauliLabel names a term as the user wrote it. An estimate without it is of a whole observable.
	PauliLabel = "pauli"
)

// The scoring fields of circuits and their counts.
const (
	// SettingField holds a Setting as JSON.
	SettingField = "terms"
	// MaskField ([]byte) has the bits that were flipped just before the measurement, packed as an outcome.
	MaskField = "readout_mask"
	// WeightField multiplies what an instance measures: ±γ where noise is cancelled.
	WeightField = "weight"
	// ModelErrorField is the relative error that the learnt noise's own uncertainty gives a value at zero noise.
	ModelErrorField = "model_error"
)

// The scoring fields of estimates and metrics.
const (
	CoefficientField = "coefficient"
	// MethodField says in words how a value was got: Predicted, Raw, or what was corrected.
	MethodField = "method"
	// RawStderrField is the error of the value before readout correction.
	RawStderrField = "uncorrected_stderr"
	// ModelStderrField is ModelErrorField for one value. It is no part of its stderr.
	ModelStderrField = "model_stderr"
	// CalibrationShotsField counts the shots of the readout calibration, which many values share.
	CalibrationShotsField = "calibration_shots"
)

// Two values of MethodField.
const (
	Predicted = "predicted"
	Raw       = "raw"
)

// Setting is what one circuit of `observe` measures. The circuit ends in the rotations to Z and the measurements.
type Setting struct {
	Terms []Term `json:"terms"`
	// Sums are the observables that have terms here. One that is only a constant rides on the first setting.
	Sums []Sum `json:"sums"`
}

// Term is one Pauli of one observable. Its value in a shot is the parity, as ±1, of some classical bits.
type Term struct {
	// Sum indexes the setting's Sums.
	Sum         int     `json:"sum"`
	Pauli       string  `json:"pauli"`
	Coefficient float64 `json:"coefficient"`
	Bits        []int   `json:"bits"`
}

// Sum is an observable: its constant, plus coefficient × value over its terms in all settings.
type Sum struct {
	Name     string  `json:"name"`
	Constant float64 `json:"constant"`
	// Terms counts those of all settings, so that a reader sees when one is missing.
	Terms int `json:"terms"`
}

// Text is the value of SettingField.
func (s *Setting) Text() string {
	text, _ := json.Marshal(s) // its numbers are finite
	return string(text)
}

// Is says whether a row comes from `observe`.
func Is(head *schemas.Head) bool { return head.Scoring.Get(SettingField) != nil }

// ErrUnobserved is the fault of a row that did not pass through `observe`.
var ErrUnobserved = errors.New("it names no observable; add an observe block")

// SettingOf reads the setting of a circuit, or of its counts, that has so many classical bits.
func SettingOf(head *schemas.Head, bits int) (*Setting, error) {
	if !Is(head) {
		return nil, ErrUnobserved
	}
	s := new(Setting)
	if err := json.Unmarshal([]byte(head.Scoring.Text(SettingField)), s); err != nil {
		return nil, fmt.Errorf("its column %s is damaged: %w", SettingField, err)
	}
	for _, term := range s.Terms {
		if term.Sum < 0 || term.Sum >= len(s.Sums) || len(term.Bits) == 0 || slices.Min(term.Bits) < 0 || slices.Max(term.Bits) >= bits {
			return nil, fmt.Errorf("the term %s does not match its %d bits", term.Pauli, bits)
		}
	}
	return s, nil
}

// CircuitLabels returns the labels that all settings, scales, instances and runs of one circuit share.
func CircuitLabels(labels schemas.Fields) schemas.Fields {
	return labels.Without(append(label.Runs(), label.ScaleFactor, SettingLabel, ShareLabel)...)
}

// Estimate returns the row for a whole observable, constant included, under labels from CircuitLabels.
// Add label.ScaleFactor to those if the circuit was folded.
func Estimate(labels schemas.Fields, observable, method string, value, stderr float64) *schemas.Estimate {
	return &schemas.Estimate{Observable: observable, Value: value, Stderr: stderr, Status: schemas.StatusOK, Head: schemas.Head{
		ID: schemas.NewID("estimate", labels.Key(), observable), Labels: labels, Scoring: schemas.Fields{{Name: MethodField, Value: method}}}}
}

// TermEstimate is Estimate for the value of one Pauli, without its coefficient.
func TermEstimate(labels schemas.Fields, observable string, term Term, method string, value, stderr float64) *schemas.Estimate {
	row := Estimate(labels.With(PauliLabel, term.Pauli), observable, method, value, stderr)
	row.Scoring = row.Scoring.With(CoefficientField, term.Coefficient)
	return row
}
