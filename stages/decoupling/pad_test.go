package decoupling

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/noisy/noisytest"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/simulators"
)

const dt = 2.0 / 9

// line has pulses of 160 dt, entangling gates of 1600 dt and a grid of 16 dt.
func line(basis ...circuit.Gate) *backends.Device {
	d := devices.Must(devices.Topology("line-4", basis...)).Clone()
	d.Grid, d.Tick = 16*dt, dt
	for q := range d.Qubits {
		d.Qubits[q].GateTime, d.Qubits[q].MeasureTime = 160*dt, 3000*dt
	}
	for e := range d.Edges {
		d.Edges[e].Time = 1600 * dt
	}
	return d
}

var ibm = []circuit.Gate{circuit.RZ, circuit.SX, circuit.X, circuit.CX}

func decouple(t *testing.T, c *circuit.Circuit, d *backends.Device, sequence any) (*circuit.Circuit, error) {
	t.Helper()
	names, err := parseSequence(sequence)
	if err != nil {
		t.Fatal(err)
	}
	pulses, err := nativePulses(names, d)
	if err != nil {
		t.Fatal(err)
	}
	padded, duration, err := pad(c, d, pulses)
	if err != nil {
		return nil, err
	}
	if err := schedule.Fit(padded, d); err != nil {
		t.Fatal(err)
	}
	if err := schedule.Aligned(padded, d); err != nil {
		t.Fatal(err)
	}
	before, after := schedule.Late(c, d).Duration, schedule.Late(padded, d).Duration
	if math.Abs(before-after) > 1e-6 || duration != before {
		t.Fatalf("the duration went from %v to %v, and is given as %v", before, after, duration)
	}
	return padded, nil
}

// ramsey ends in |1⟩ if nothing happens in its wait.
func ramsey(wait float64) *circuit.Circuit {
	return &circuit.Circuit{Qubits: 1, Bits: 1, Ops: []circuit.Op{circuit.One(circuit.SX, 0),
		circuit.One(circuit.Delay, 0, wait), circuit.One(circuit.SX, 0), circuit.Measurement(0, 0)}}
}

func TestKnownFault16GapsLieOnTheGrid(t *testing.T) {
	for _, c := range []struct {
		sequence string
		window   float64
		gaps     []float64
	}{
		{"XX", 1008, []float64{160, 368, 160}}, {"XX", 992, []float64{160, 352, 160}}, {"XX", 1600, []float64{320, 640, 320}},
		{"XX", 336, []float64{16}}, {"XX", 320, []float64{320}}, {"XX", 304, []float64{304}}, {"XY4", 992, []float64{32, 80, 128, 80, 32}},
	} {
		padded, err := decouple(t, ramsey(c.window*dt), line(ibm...), c.sequence)
		if err != nil {
			t.Fatal(err)
		}
		var gaps []float64
		for _, op := range padded.Ops {
			if op.Gate == circuit.Delay {
				gaps = append(gaps, math.Round(op.Params[0]/dt))
			}
		}
		if !slices.Equal(gaps, c.gaps) {
			t.Errorf("%s in %v dt: gaps %v, want %v", c.sequence, c.window, gaps, c.gaps)
		}
	}
	misaligned := &circuit.Circuit{Qubits: 1, Ops: []circuit.Op{circuit.One(circuit.Delay, 0, 100*dt)}, Lines: []int32{4}}
	if _, err := decouple(t, misaligned, line(ibm...), "XX"); err == nil || !strings.Contains(err.Error(), "delay on qubit 0 (line 4)") {
		t.Errorf("a misaligned first delay gives %v", err)
	}
}

func TestKnownFault17NoPulseAfterTheLastMeasurement(t *testing.T) {
	c := &circuit.Circuit{Qubits: 4, Bits: 4}
	c.Add(circuit.One(circuit.SX, 0), circuit.Two(circuit.CX, 0, 1), circuit.Measurement(0, 0), circuit.Fence(0, 1), circuit.Two(circuit.CX, 1, 2),
		circuit.Two(circuit.CX, 2, 3), circuit.Measurement(1, 1), circuit.Measurement(2, 2), circuit.Measurement(3, 3), circuit.Fence(0, 1, 2, 3))
	for _, sequence := range []any{"XX", "XY4", "XY8", "yy", []any{"x", "-x"}, []any{"h", "z", "h", "x"}} {
		padded, err := decouple(t, c, line(ibm...), sequence)
		if err != nil {
			t.Fatal(err)
		}
		measured, pulses := make([]bool, 4), 0
		for _, op := range padded.Ops {
			measured[op.A] = measured[op.A] || op.Gate == circuit.Measure
			if op.Role == circuit.Pulse {
				if pulses++; measured[op.A] {
					t.Errorf("%v: a pulse follows the measurement of qubit %d", sequence, op.A)
				}
			}
		}
		p := noisytest.Probabilities(noisy.Ideal(padded), nil)
		if pulses == 0 || math.Abs(p[0]-0.5) > 1e-12 || math.Abs(p[15]-0.5) > 1e-12 {
			t.Errorf("%v: %d pulses, and 0000 and 1111 have %v and %v", sequence, pulses, p[0], p[15])
		}
	}
}

func TestPaddingKeepsTheOutcomesInEveryBasis(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, basis := range [][]circuit.Gate{nil, {circuit.R, circuit.CX}, {circuit.RZ, circuit.SX, circuit.CX}} {
		c, gate := &circuit.Circuit{Qubits: 3, Bits: 3}, circuit.U
		if basis != nil {
			gate = basis[len(basis)-2]
		}
		for range 12 {
			q := rng.IntN(2)
			c.Add(circuit.One(gate, q, rng.Float64(), rng.Float64()), circuit.One(circuit.RZ, q+1, 1), circuit.Two(circuit.CX, q, q+1))
		}
		c.Add(circuit.Measurement(0, 0), circuit.One(gate, 1, 1).If(circuit.Condition{Count: 1, Value: 1}), circuit.Measurement(1, 1), circuit.Measurement(2, 2))
		padded, err := decouple(t, c, line(basis...), []any{"x", "y", "-x", "-y"})
		if err != nil || padded.Size().Gates == c.Size().Gates {
			t.Fatalf("basis %v: no pulses (%v)", basis, err)
		}
		want := noisytest.Probabilities(noisy.Ideal(c), nil)
		for outcome, got := range noisytest.Probabilities(noisy.Ideal(padded), nil) {
			if math.Abs(got-want[outcome]) > 1e-10 {
				t.Errorf("basis %v, outcome %03b: %v, want %v", basis, outcome, got, want[outcome])
			}
		}
	}
}

func TestXXRefocusesDetuningButNotRelaxation(t *testing.T) {
	const wait, sigma, t2 = 10e3, 20e3, 40e3
	detuned := &backends.Device{Qubits: make([]backends.Qubit, 1), Noise: []backends.Noise{{Kind: backends.Detuning, Strength: sigma}}}
	relaxing := &backends.Device{Qubits: []backends.Qubit{{T1: 50e3, T2: t2}}}
	phase := 2 * math.Pi * sigma * wait * 1e-9
	for _, c := range []struct {
		device       *backends.Device
		bare, padded float64
	}{
		{detuned, (1 + math.Exp(-phase*phase/2)) / 2, 1},
		{relaxing, (1 + math.Exp(-wait/t2)) / 2, (1 + math.Exp(-wait/t2)) / 2},
	} {
		padded, err := decouple(t, ramsey(wait), c.device, "XX")
		if err != nil {
			t.Fatal(err)
		}
		for subject, want := range map[*circuit.Circuit]float64{ramsey(wait): c.bare, padded: c.padded} {
			got, err := simulators.Probabilities(t.Context(), subject, simulators.Options{Noise: twin.Noise(c.device, twin.Options{})})
			if err != nil || math.Abs(got[1]-want) > 1e-10 {
				t.Errorf("%d operations: %v, want %v (%v)", len(subject.Ops), got, want, err)
			}
		}
	}
}

func TestBadSequences(t *testing.T) {
	for want, sequence := range map[string]any{
		"identity": []any{"x", "y"}, `no sequence "XY5"`: "XY5", `no pulse "cx"`: []any{"cx", "cx"}, "a sequence is": 4, "is a name": "",
	} {
		if _, err := parseSequence(sequence); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v, want %q", sequence, err, want)
		}
	}
}
