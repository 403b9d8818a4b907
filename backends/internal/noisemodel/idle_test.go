package noisemodel

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/noisy/noisytest"
)

// echoOfBoth probes the coupling of qubit 0 to a partner that starts in a state.
func echoOfBoth(state int, ns, phase float64) (ops []circuit.Op) {
	if state == 1 {
		ops = append(ops, circuit.One(circuit.X, 1))
	}
	both, wait := circuit.Fence(0, 1), circuit.One(circuit.Delay, 0, ns/2)
	return append(ops, circuit.One(circuit.SX, 0), both, wait, both, circuit.One(circuit.X, 0), circuit.One(circuit.X, 1), both, wait, both,
		circuit.One(circuit.RZ, 0, phase), circuit.One(circuit.SX, 0))
}

func TestSlicedWaitsFollowTheMasterEquation(t *testing.T) {
	for _, c := range []struct{ hertz, t1, ns float64 }{{5e3, 100e3, 50e3}, {40e3, 100e3, 80e3}, {-300e3, 20e3, 60e3}, {5e3, 1e3, 200e3}} {
		kappa, rate, u := complex(0, math.Pi*c.hertz*1e-9), complex(1/c.t1, 0), complex(c.ns/2, 0)
		stays := cmplx.Exp(-(rate + kappa) * u)
		jumps := rate * cmplx.Exp(kappa*u) * (1 - cmplx.Exp(-(rate+2*kappa)*u)) / (rate + 2*kappa)
		z := []complex128{cmplx.Exp(-kappa*u) * (stays + jumps), cmplx.Conj(stays)*cmplx.Exp(kappa*u) + cmplx.Conj(jumps)*(stays+jumps)}
		for _, duringGates := range []bool{false, true} {
			d := line(backends.Noise{Kind: backends.ZZ, Strength: c.hertz, DuringGates: duringGates})
			d.Qubits[1].T1, d.Qubits[1].T2 = c.t1, c.t1
			for state := range 2 {
				for _, phase := range []float64{0, math.Pi / 2} {
					p := outcomes(t, New(d, true), echoOfBoth(state, c.ns, phase)...)
					near(t, "the probe's chance of 1", p[1]+p[3], 0.5-real(cmplx.Rect(0.5, phase)*z[state]), 1e-4)
				}
			}
		}
	}
}

func TestSlicesAreTwirledAsOne(t *testing.T) {
	d := line(backends.Noise{Kind: backends.ZZ, Edge: &[2]int{0, 1}, Strength: 10e3})
	d.Qubits[1].T1, d.Qubits[1].T2 = 100e3, 100e3
	program, _, _ := New(d, true).Program(&circuit.Circuit{Qubits: 3, Ops: echoOfBoth(1, 40e3, 0)})
	var chances []float64
	for _, op := range program.Ops {
		if chance := op.Twirled().Params[0]; op.IsCoupling() && chance > 0 {
			chances = append(chances, chance)
		}
	}
	near(t, "twirled steps", float64(len(chances)), 2, 0)
	for _, chance := range chances {
		near(t, "a half's chance of ZZ", chance, math.Pow(math.Sin(math.Pi*10e3*20e-6/2), 2), 1e-12)
	}
}

func TestNoiseDuringGates(t *testing.T) {
	h, x, all := circuit.One(circuit.H, 0), circuit.One(circuit.X, 1), circuit.Fence(0, 1, 2)
	onTwo := circuit.Two(circuit.CZ, 1, 2)
	for name, c := range map[string]struct {
		noise backends.Noise
		ops   []circuit.Op
		// The phase of qubit 0, with the option and without. Pulses take 100 ns, and two-qubit gates 1 µs.
		steady, waiting float64
	}{
		"a spectator of a gate": {backends.Noise{Kind: backends.ZZ, Strength: 100e3}, []circuit.Op{h, all, onTwo, all, h}, 0.11 * math.Pi, 0},
		"the partner in a gate": {backends.Noise{Kind: backends.ZZ, Strength: 100e3}, []circuit.Op{x, all, h, circuit.Two(circuit.RZZ, 0, 1, 0), h}, 0.11 * math.Pi, 0},
		"an offset":             {backends.Noise{Kind: backends.Detuning, Offset: 100e3}, []circuit.Op{h, all, onTwo, all, h}, 0.22 * math.Pi, 0.2 * math.Pi},
		"a spread": {backends.Noise{Kind: backends.Detuning, Qubits: []int{0}, Strength: 100e3}, []circuit.Op{h, circuit.Two(circuit.CZ, 0, 1), h},
			0.22 * math.Pi, 0},
	} {
		for option, phase := range map[bool]float64{true: c.steady, false: c.waiting} {
			c.noise.DuringGates = option
			d := line(c.noise)
			for q := range d.Qubits {
				d.Qubits[q].GateTime = 100
			}
			for i := range d.Edges {
				d.Edges[i].Time = 1000
			}
			program, _, err := New(d, true).Program(&circuit.Circuit{Qubits: 3, Bits: 1, Ops: append(slices.Clip(c.ops), circuit.Measurement(0, 0))})
			if err != nil {
				t.Fatal(err)
			}
			near(t, name, noisytest.Probabilities(program, []float64{1, 1, 1})[1], math.Pow(math.Sin(phase/2), 2), 1e-9)
		}
	}
}

func TestADeadEdgeHasTheErrorThatIsSet(t *testing.T) {
	d := line(backends.Noise{Kind: backends.DeadEdge, Strength: 0.15})
	d.Edge(0, 1).Error = 1
	model := New(d, true)
	near(t, "the chance of 00", outcomes(t, model, circuit.Two(circuit.CZ, 0, 1))[0], 0.85, 1e-12)
	if !strings.Contains(strings.Join(model.Warnings(), ""), "error 0.15") {
		t.Errorf("warnings %q", model.Warnings())
	}
	near(t, "the same on a live edge", outcomes(t, model, circuit.Two(circuit.CZ, 1, 0))[0], 1, 1e-12)
}

func TestFlipsOfMeasurementAndReset(t *testing.T) {
	x, measure := circuit.One(circuit.X, 0), circuit.Measurement(0, 1)
	chance := func(noise backends.Noise, ops ...circuit.Op) float64 {
		program, _, _ := New(line(noise), true).Program(&circuit.Circuit{Qubits: 3, Bits: 2, Ops: append(ops, circuit.Measurement(0, 0))})
		program.Ops = slices.DeleteFunc(program.Ops, func(op noisy.Op) bool { return op.Kind == noisy.Measure && op.B == 1 })
		return noisytest.Probabilities(program, nil)[1]
	}
	for _, flips := range [][2]float64{{0.002, 0.02}, {0.3, 0.1}, {0.5, 0.5}} {
		noise := backends.Noise{Kind: backends.MeasurementFlip, FlipUp: flips[0], FlipDown: flips[1]}
		near(t, "up", chance(noise, measure), flips[0], 1e-12)
		near(t, "down", 1-chance(noise, x, measure), flips[1], 1e-12)
	}
	near(t, "reset", chance(backends.Noise{Kind: backends.ResetError, Strength: 0.02}, x, circuit.One(circuit.Reset, 0)), 0.02, 1e-12)
}

func TestAStrayTurnIsOfOneEnd(t *testing.T) {
	noise := backends.Noise{Kind: backends.StrayTurn, Edge: &[2]int{0, 1}, Qubits: []int{1}, Strength: 0.2}
	h, want := circuit.One(circuit.H, 1), math.Pow(math.Sin(0.1), 2)
	near(t, "the target of cx", outcomes(t, New(line(noise), true), circuit.Two(circuit.CX, 0, 1))[2], want, 1e-12)
	near(t, "an end of cz", outcomes(t, New(line(noise), true), h, circuit.Two(circuit.CZ, 1, 0), h)[2], want, 1e-12)
	near(t, "another edge", outcomes(t, New(line(noise), true), circuit.Two(circuit.CX, 2, 1))[2], 0, 1e-12)
}
