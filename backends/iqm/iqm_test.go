package iqm

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
)

const threeQubits = `{
"static": [{"qubits": ["QB10", "QB2", "QB1"], "connectivity": [["QB1", "QB2"], ["QB2", "QB10"]]}],
"dynamic": {"gates": {
  "prx": {"default_implementation": "drag", "implementations": {"drag": {"loci": [["QB1"], ["QB2"]]}}},
  "measure": {"default_implementation": "constant", "implementations": {"constant": {"loci": [["QB1"], ["QB2"], ["QB10"]]}}},
  "cz": {"default_implementation": "tgss", "override_default_implementation": {"QB2,QB1": "crf"},
    "implementations": {"tgss": {"loci": [["QB2", "QB1"]]}, "crf": {"loci": [["QB2", "QB1"]]}}}}},
"metrics": {"observations": [
  {"dut_field": "characterization.model.QB1.t1_time", "value": 4e-5, "unit": "s"},
  {"dut_field": "characterization.model.QB1.t2_time", "value": 9, "unit": "s", "invalid": true},
  {"dut_field": "metrics.rb.prx.drag.QB1.fidelity:par=d2", "value": 0.999},
  {"dut_field": "metrics.ssro.measure.constant.QB1.error_0_to_1", "value": 0.01},
  {"dut_field": "metrics.ssro.measure.constant.QB1.error_1_to_0", "value": 0.03},
  {"dut_field": "metrics.irb.cz.tgss.QB2__QB1.fidelity:par=d2", "value": 0.5},
  {"dut_field": "metrics.irb.cz.crf.QB2__QB1.fidelity:par=d2", "value": 0.99}]}}`

func TestCalibrationAndInstructions(t *testing.T) {
	m, err := provider{}.Describe("x", []byte(threeQubits))
	if err != nil {
		t.Fatal(err)
	}
	d, q := m.Device, m.Device.Qubits[0]
	got, want := []float64{q.T1, q.T2, q.GateError, q.ZeroToOne, q.OneToZero, d.Edge(0, 1).Error}, []float64{4e4, 8e4, 0.001, 0.01, 0.03, 0.01}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("got %v, want %v", got, want)
	}
	if m.QubitNames[2] != "QB10" || q.Uncalibrated || !d.Qubits[1].Uncalibrated || !d.Edge(2, 1).Dead() || !strings.Contains(m.Warnings[0], "QB2, QB10") {
		t.Errorf("what is not calibrated is not marked: %+v", m)
	}
	p, err := provider{}.Encode(m, &circuit.Circuit{Qubits: 3, Bits: 1, Ops: []circuit.Op{
		circuit.One(circuit.RZ, 0, 0.25), circuit.One(circuit.R, 0, 1.5, 1), circuit.One(circuit.Delay, 0, 80), circuit.Measurement(0, 0)}})
	const text = `[{"name":"prx","locus":["QB1"],"args":{"angle":1.5,"phase":0.75}},{"name":"delay","locus":["QB1"],"args":{"duration":8e-8}},` +
		`{"name":"measure","locus":["QB1"],"args":{"key":"m0"}}]`
	if err != nil || p.Text != text {
		t.Errorf("%s, %v", p.Text, err)
	}
}
