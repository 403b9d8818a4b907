package twin_test

import (
	"math"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/simulators"
)

func TestSmallGroupsOfACoupledChipKeepTheirCoherentNoise(t *testing.T) {
	const width, shots = 60, 2000
	chip := devices.Must(devices.Topology("line-60")).Clone()
	for q := range chip.Qubits {
		chip.Qubits[q].T1, chip.Qubits[q].T2 = 100e3, 100e3
	}
	chip.Noise = []backends.Noise{{Kind: backends.ZZ, Strength: 40e3}, {Kind: backends.Overrotation, Gates: []circuit.Gate{circuit.SX}, Strength: 0.1}}
	on := func(gate circuit.Gate, params ...float64) circuit.Op { return circuit.One(gate, 0, params...) }
	sx := on(circuit.SX)
	for name, c := range map[string]struct {
		ops           []circuit.Op
		want          float64
		approximation string
	}{
		"decay of all at once":    {[]circuit.Op{on(circuit.X), on(circuit.Delay, 300e3), on(circuit.ID)}, math.Exp(-3), ""},
		"a turn that accumulates": {[]circuit.Op{sx, sx, sx, sx, on(circuit.Delay, 20), sx, sx, sx, sx}, math.Pow(math.Sin(0.4), 2), "pauli twirl of zz between groups"},
	} {
		all := &circuit.Circuit{Qubits: width, Bits: width}
		for q := range width {
			for _, op := range c.ops {
				op.A = uint16(q)
				all.Add(op)
			}
			all.Add(circuit.Measurement(q, q))
		}
		result, err := simulators.Sample(t.Context(), all, shots, simulators.Options{Noise: twin.Noise(chip, twin.Options{})})
		if err != nil {
			t.Fatal(err)
		}
		for q := range width {
			ones := 0.0
			for i, count := range result.Histogram.Counts {
				ones += float64(count) * float64(result.Histogram.Outcome(i)[q/8]>>(q%8)&1)
			}
			if math.Abs(ones/shots-c.want) > 4.5*math.Sqrt(c.want/shots) || result.Approximation != c.approximation {
				t.Fatalf("%s: qubit %d reads 1 in %g of the shots (%q), want %.3f", name, q, ones/shots, result.Approximation, c.want)
			}
		}
	}
}
