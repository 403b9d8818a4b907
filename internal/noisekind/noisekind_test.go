package noisekind_test

import (
	"math"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisekind"
	"github.com/qplumb/qplumb/internal/noisy"
)

func TestSwitchingOneKindOffLeavesTheOthersAsTheyWere(t *testing.T) {
	device := devices.Must(devices.Preset("falcon-27"))
	device.Noise = []backends.Noise{{Kind: backends.ZZ, Edge: &[2]int{0, 1}, Strength: 1e3}, {Kind: backends.Detuning, Strength: 1e3},
		{Kind: backends.Overrotation, Gates: []circuit.Gate{circuit.CX}, Strength: 0.1}}
	c := &circuit.Circuit{Qubits: 2, Bits: 1, Ops: []circuit.Op{circuit.Two(circuit.CX, 0, 1), circuit.One(circuit.Delay, 0, 320), circuit.Two(circuit.CX, 0, 1), circuit.Measurement(0, 0)}}
	strengths := func(d *backends.Device) map[string]float64 {
		program, _, err := noisy.Unwrap(noisy.Handle(*twin.Noise(d, twin.Options{}))).Program(c)
		if err != nil {
			t.Fatal(err)
		}
		kinds := map[noisy.Kind]string{noisy.Depolarize: noisekind.GateError, noisy.Relax: noisekind.Relaxation, noisy.Measure: noisekind.Readout,
			noisy.Coherent: noisekind.Overrotation, noisy.Detune: noisekind.Detuning}
		sums := map[string]float64{}
		for _, op := range program.Ops {
			if op.IsCoupling() {
				sums[noisekind.ZZ] += op.Params[0]
			} else {
				sums[kinds[op.Kind]] += op.Params[0]
			}
		}
		return sums
	}
	all := strengths(device)
	for _, off := range noisekind.All {
		left := strengths(noisekind.Without(device, off))
		for _, kind := range noisekind.All {
			if all[kind] == 0 || kind == off && left[kind] != 0 || kind != off && math.Abs(left[kind]-all[kind]) > 1e-12 {
				t.Errorf("without %s, %s goes from %g to %g", off, kind, all[kind], left[kind])
			}
		}
	}
}
