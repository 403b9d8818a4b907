package observable

import (
	"math"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/schemas"
)

// counts makes a row of two bits from the shots of 00, 01, 10 and 11.
func counts(shots [4]uint32, scoring ...any) *schemas.Counts {
	return &schemas.Counts{Head: schemas.Head{Scoring: stagetest.Labels(scoring...)}, Status: schemas.StatusOK,
		Histogram: schemas.Histogram{Bits: 2, Outcomes: []byte{0, 1, 2, 3}, Counts: shots[:]}}
}

func TestObservablesReadBitZeroRightmost(t *testing.T) {
	row := counts([4]uint32{10, 20, 30, 40}, HeavySetField, []byte{0b1010}, "target", []byte{2})
	for o, want := range map[Observable]float64{HeavyOutput: 0.6, Target: 0.3, "01": 0.2, "IZ": -0.2, "ZI": -0.4, Parity: 0} {
		variance := want * (1 - want)
		if o.IsParity() {
			variance = 1 - want*want
		}
		got, err := o.Estimate(row)
		if err != nil || math.Abs(got.Value-want) > 1e-12 || math.Abs(got.Stderr-math.Sqrt(variance/100)) > 1e-12 {
			t.Errorf("%s = %+v, %v; want %v", o, got, err, want)
		}
	}
	if _, err := Observable("010").Estimate(row); err == nil {
		t.Error("three bits were read from two")
	}
}

func TestTiesAtTheMedianAreNotHeavy(t *testing.T) {
	if got := HeavySet([]float64{0.2 + 1e-16, 0.4, 0.2 - 1e-16, 0.2}).Get(HeavySetField).([]byte); !slices.Equal(got, []byte{0b0010}) {
		t.Errorf("heavy set %04b", got)
	}
}

func TestIdealFollowsTheMeasurementMap(t *testing.T) {
	c := &circuit.Circuit{Qubits: 100, Bits: 2, Ops: []circuit.Op{
		circuit.One(circuit.X, 40), circuit.One(circuit.H, 7), circuit.Measurement(40, 0), circuit.Measurement(90, 1)}}
	if got := Ideal(c).Get(HeavySetField).([]byte); !slices.Equal(got, []byte{0b0010}) {
		t.Errorf("heavy set %04b", got)
	}
	c.Add(circuit.One(circuit.X, 40))
	if Ideal(c) != nil {
		t.Error("a dynamic circuit got a heavy set")
	}
}

func TestReadoutCorrectionUndoesKnownErrors(t *testing.T) {
	// Qubit 3 misreads 0 and 1 with chances 0.1 and 0.2; qubit 5 with 0 and 0.5.
	zeros, ones := counts([4]uint32{900, 100, 0, 0}, MeasuredField, []int{3, 5}), counts([4]uint32{100, 400, 100, 400}, MeasuredField, []int{3, 5})
	zeros.Labels, ones.Labels = stagetest.Labels(PreparedLabel, 0), stagetest.Labels(PreparedLabel, 1)
	// The true outcome is 01, with qubit 5 read into bit 0.
	row := counts([4]uint32{450, 450, 50, 50}, MeasuredField, []int{5, 3}, HeavySetField, []byte{0b0010})
	for o, want := range map[Observable]float64{HeavyOutput: 1, "01": 1, "11": 0, "ZZ": -1} {
		var got []*schemas.Estimate
		err := o.Each(t.Context(), stagetest.Input(row, zeros, ones).Parts(), true, nil, func(e *schemas.Estimate) error {
			got = append(got, e)
			return nil
		})
		if err != nil || len(got) != 1 || math.Abs(got[0].Value-want) > 1e-12 {
			t.Fatalf("%s = %+v, %v; want %v", o, got, err, want)
		}
		if shared, _ := got[0].Scoring.Number(CalibrationErrorField); !(shared > 0.005 && shared < 0.1) {
			t.Errorf("%s: a calibration of 1000 shots has the error %v", o, shared)
		}
	}
}
