package aqt

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/circuit"
)

func TestPercentAndMicrosecondsAreConverted(t *testing.T) {
	m, err := provider{}.Describe("x", []byte(`{"available_qubits": 3, "characterisation": {
		"single_qubit_gate_fidelity": {"0": {"value": 99.9}, "1": {"value": 99.8}}, "mean_two_qubit_gate_fidelity": {"value": 97},
		"two_qubit_gate_fidelity": [{"qubits": [1, 2], "value": 95}], "spam_fidelity_lower_bound": 99.6, "t1_s": {"value": 1},
		"t2_coherence_time_s": {"value": 0.06}, "two_qubit_gate_duration_micros": 500}}`))
	if err != nil {
		t.Fatal(err)
	}
	d, q := m.Device, m.Device.Qubits[1]
	got, want := []float64{q.GateError, q.ZeroToOne, q.T2, d.Edge(0, 1).Error, d.Edge(2, 1).Error, d.Edge(0, 2).Time}, []float64{0.002, 0.004, 6e7, 0.03, 0.05, 5e5}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9*b }) || !d.Qubits[2].Uncalibrated {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAnyRXXAngleIsBroughtIntoRange(t *testing.T) {
	for step := -20; step <= 20; step++ {
		theta := float64(step) * math.Pi / 8
		var ops operations
		ops.rxx(0, 1, theta)
		product := circuit.Two(circuit.RXX, 0, 1, -theta).Matrix4()
		for _, op := range ops {
			angle := func(name string) float64 { return op[name].(float64) * math.Pi }
			on := [2]circuit.Matrix2{circuit.Identity2(), circuit.Identity2()}
			switch op["operation"] {
			case "R":
				on[op["qubit"].(uint16)] = circuit.One(circuit.R, 0, angle("theta"), angle("phi")).Matrix2()
			case "RZ":
				on[op["qubit"].(uint16)] = circuit.One(circuit.RZ, 0, angle("phi")).Matrix2()
			default:
				if product = circuit.Two(circuit.RXX, 0, 1, angle("theta")).Matrix4().Mul(product); angle("theta") < 0 || angle("theta") > math.Pi/2 {
					t.Errorf("%v is out of range", op)
				}
			}
			product = circuit.Tensor(on[0], on[1]).Mul(product)
		}
		if trace := cmplx.Abs(product[0][0] + product[1][1] + product[2][2] + product[3][3]); math.Abs(trace-4) > 1e-9 {
			t.Errorf("rxx(%v) became %v", theta, ops)
		}
	}
}

func TestAPartialCharacterisationLeavesTheDeviceUsable(t *testing.T) {
	m, err := provider{}.Describe("x", []byte(`{"available_qubits": 2, "characterisation": {"t1_s": 1, "t2_coherence_time_s": null, "readout_time_micros": {"value": 800}}}`))
	if err != nil {
		t.Fatal(err)
	}
	if q := m.Device.Qubits[0]; q.Uncalibrated || q.ZeroToOne != 0 || q.T1 != 1e9 || q.MeasureTime != 8e5 || m.Device.Edge(0, 1).Dead() || len(m.Warnings) != 1 {
		t.Errorf("got %+v, with the warnings %q", m.Device, m.Warnings)
	}
}
