package simulators_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/simulators"
)

const theta, phi = 0.7, 0.4

// tilted is cos(θ/2)|00⟩ + exp(iφ)·sin(θ/2)|11⟩ on qubits 2 and 3, with qubit 0 flipped and qubit 1 unused.
// Bit 0 reads qubit 3, bit 1 nothing, and bit 2 qubit 0.
func tilted() *circuit.Circuit {
	return &circuit.Circuit{Qubits: 4, Bits: 3, Ops: []circuit.Op{circuit.One(circuit.X, 0), circuit.One(circuit.RY, 2, theta),
		circuit.Two(circuit.CX, 2, 3), circuit.One(circuit.RZ, 3, phi), circuit.Measurement(3, 0), circuit.Measurement(0, 2)}}
}

// lineNoise depolarizes after cx with strength p, and misreads qubit 0 from 1 to 0.
func lineNoise(p, misread float64) *simulators.Noise {
	device := devices.Must(devices.Topology("line-4"))
	device.Noise = []backends.Noise{{Kind: backends.Depolarizing, Gates: []circuit.Gate{circuit.CX}, Strength: p}}
	device.Qubits[0].OneToZero = misread
	return twin.Noise(device, twin.Options{})
}

func within(tolerance float64, got, want []float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}

func TestResultsFollowTheFormulas(t *testing.T) {
	for name, c := range map[string]struct {
		options               simulators.Options
		p, misread, tolerance float64
	}{
		"vector":  {tolerance: 1e-12},
		"single":  {options: simulators.Options{Precision: simulators.Single}, tolerance: 1e-6},
		"density": {options: simulators.Options{Method: simulators.Density}, tolerance: 1e-12},
		"noisy":   {simulators.Options{Noise: lineNoise(0.2, 0.1)}, 0.2, 0.1, 1e-12},
	} {
		kept := 1 - c.p
		one := (1 - kept*math.Cos(theta)) / 2
		want := []float64{c.misread * (1 - one), c.misread * one, 0, 0, (1 - c.misread) * (1 - one), (1 - c.misread) * one, 0, 0}
		if got, err := simulators.Probabilities(t.Context(), tilted(), c.options); err != nil || !within(c.tolerance, got, want) {
			t.Errorf("%s: probabilities %v, want %v (%v)", name, got, want, err)
		}

		const shots = 100_000
		result, err := simulators.Sample(t.Context(), tilted(), shots, c.options)
		shares := make([]float64, len(want))
		for i, count := range result.Histogram.Counts {
			shares[result.Histogram.Outcome(i)[0]] = float64(count) / shots
		}
		if err != nil || !within(5*0.5/math.Sqrt(shots), shares, want) {
			t.Errorf("%s: sampled %v, want %v (%v)", name, shares, want, err)
		}

		paulis := []string{"IIII", "IIIZ", "IIZI", "IIXI", "ZIII", "ZZII", "XXII", "YYII", "XYII", "YXZZ"}
		along, across := kept*math.Sin(theta)*math.Cos(phi), kept*math.Sin(theta)*math.Sin(phi)
		want = []float64{1, -1, 1, 0, kept * math.Cos(theta), kept, along, -along, across, -across}
		if got, err := simulators.Expectations(t.Context(), tilted(), paulis, c.options); err != nil || !within(c.tolerance, got, want) {
			t.Errorf("%s: expectations %v, want %v (%v)", name, got, want, err)
		}
	}
}

func TestTheSeedFixesTheShots(t *testing.T) {
	draw := func(seed uint64) []uint32 {
		result, err := simulators.Sample(t.Context(), tilted(), 1_000_000, simulators.Options{Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		return result.Histogram.Counts
	}
	if first := draw(1); !slices.Equal(first, draw(1)) || slices.Equal(first, draw(2)) {
		t.Error("the counts do not follow from the seed")
	}
}

func TestBadInputIsRefused(t *testing.T) {
	var none simulators.Options
	with := func(ops ...circuit.Op) *circuit.Circuit { return tilted().WithOps(append(tilted().Ops, ops...)) }
	exact := func(c *circuit.Circuit, o simulators.Options) error {
		_, err := simulators.Probabilities(t.Context(), c, o)
		return err
	}
	sample := func(c *circuit.Circuit, shots int, o simulators.Options) error {
		_, err := simulators.Sample(t.Context(), c, shots, o)
		return err
	}
	expect := func(c *circuit.Circuit, pauli string) error {
		_, err := simulators.Expectations(t.Context(), c, []string{pauli}, none)
		return err
	}
	wide := &circuit.Circuit{Qubits: 36, Bits: 1}
	for q := range 35 {
		wide.Add(circuit.Two(circuit.RXX, q, q+1, 0.3))
	}
	wide.Add(circuit.Measurement(35, 0))
	for want, err := range map[string]error{
		"no circuit":         sample(nil, 1, none),
		"qubit 4":            sample(with(circuit.One(circuit.X, 4)), 1, none),
		"twice":              sample(with(circuit.Two(circuit.CX, 1, 1)), 1, none),
		"writes bit 3":       sample(with(circuit.Measurement(1, 3)), 1, none),
		"not finite":         sample(with(circuit.One(circuit.RX, 1, math.NaN())), 1, none),
		"from bit 2":         sample(with(circuit.One(circuit.X, 1).If(circuit.Condition{First: 2, Count: 2})), 1, none),
		"no matrix":          sample(with(circuit.Two(circuit.Unitary, 1, 2)), 1, none),
		"shots must":         sample(tilted(), 0, none),
		`no method "tensor"`: sample(tilted(), 1, simulators.Options{Method: "tensor"}),
		"negative":           sample(tilted(), 1, simulators.Options{BondLimit: -1}),
		"limit is 16 GiB":    sample(wide, 1, simulators.Options{Method: simulators.Statevector}),
		"state of 36 qubits": exact(wide, none),
		"measures nothing":   exact(tilted().WithOps(nil), none),
		"mid-circuit":        exact(with(circuit.One(circuit.X, 3)), none),
		"only samples":       exact(tilted(), simulators.Options{Method: simulators.MPS}),
		"holds no noise":     exact(tilted(), simulators.Options{Method: simulators.Statevector, Noise: lineNoise(0.1, 0)}),
		"use Sample":         expect(with(circuit.One(circuit.X, 3)), "ZZZZ"),
		`"ZZ"`:               expect(tilted(), "ZZ"),
		`"ZaZZ"`:             expect(tilted(), "ZaZZ"),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
