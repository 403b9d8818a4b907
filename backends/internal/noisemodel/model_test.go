package noisemodel

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/noisy/noisytest"
	"github.com/qplumb/qplumb/internal/shareddata"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

func TestBudgetOfARealCalibration(t *testing.T) {
	fez := devices.Must(devices.Load(shareddata.Path(t, "data/devices/fez")))
	sx, cz := budgetOf(fez, 0), budgetOf(fez, 0, 1)
	near(t, "sx relaxation", sx.relaxation, 2.706533e-4, 1e-10)
	near(t, "sx depolarizing", sx.depolarizing, 9.873658e-4, 1e-10)
	near(t, "cz relaxation", cz.relaxation, 1.312363e-3, 1e-9)
	near(t, "cz depolarizing", cz.depolarizing, 1.181308e-2, 1e-8)
}

func TestKnownFault20RelaxationAboveTheReportedError(t *testing.T) {
	b := budgetOf(&backends.Device{Qubits: []backends.Qubit{{T1: 100e3, T2: 20e3, GateTime: 1e3, GateError: 0.001}}}, 0)
	near(t, "relaxation", b.relaxation, 0.01792, 5e-6)
	near(t, "depolarizing", b.depolarizing, 0, 0)
}

func line(noise ...backends.Noise) *backends.Device {
	d := devices.Must(devices.Topology("line-3")).Clone()
	d.Noise = noise
	return d
}

// outcomes measures qubits 0 and 1 after the operations.
func outcomes(t *testing.T, twin *Model, ops ...circuit.Op) []float64 {
	t.Helper()
	program, _, err := twin.Program(&circuit.Circuit{Qubits: 3, Bits: 2, Ops: append(ops, circuit.Measurement(0, 0), circuit.Measurement(1, 1))})
	if err != nil {
		t.Fatal(err)
	}
	return noisytest.Probabilities(program, nil)
}

func TestEachNoiseHasItsFormula(t *testing.T) {
	x, h := func(q int) circuit.Op { return circuit.One(circuit.X, q) }, func(q int) circuit.Op { return circuit.One(circuit.H, q) }
	cx, cz, all := circuit.Two(circuit.CX, 0, 1), circuit.Two(circuit.CZ, 0, 1), circuit.Fence(0, 1, 2)
	onPairs := []circuit.Gate{circuit.CX, circuit.CZ}
	wait, zz := circuit.One(circuit.Delay, 0, 2000), backends.Noise{Kind: backends.ZZ, Strength: 100e3}
	sin2 := func(angle float64) float64 { return math.Pow(math.Sin(angle/2), 2) }
	turned := sin2(math.Pi * 100e3 * 2e-6)
	for name, c := range map[string]struct {
		noise backends.Noise
		ops   []circuit.Op
		want  []float64
	}{
		"depolarizing acts on all qubits of a gate that touches a listed one": {
			backends.Noise{Kind: backends.Depolarizing, Qubits: []int{1}, Strength: 0.2}, []circuit.Op{x(0), cx}, []float64{.05, .05, .05, .85}},
		"one-qubit depolarizing": {backends.Noise{Kind: backends.Depolarizing, Strength: 0.2}, []circuit.Op{x(0)}, []float64{.1, .9, 0, 0}},
		"flips act on listed qubits only, and independently": {
			backends.Noise{Kind: backends.Pauli, Qubits: []int{1}, X: 0.1, Y: 0.2, Z: 0.3}, []circuit.Op{cx}, []float64{.74, 0, .26, 0}},
		"noise follows a condition": {backends.Noise{Kind: backends.Pauli, X: 0.5},
			[]circuit.Op{x(0).If(circuit.Condition{Count: 2, Value: 1})}, []float64{1, 0, 0, 0}},
		"x over-rotates about X": {backends.Noise{Kind: backends.Overrotation, Strength: 0.1},
			[]circuit.Op{x(1), x(1)}, []float64{1 - sin2(0.2), 0, sin2(0.2), 0}},
		"cx over-rotates about ZX": {backends.Noise{Kind: backends.Overrotation, Gates: onPairs, Strength: 0.1},
			[]circuit.Op{x(0), circuit.One(circuit.RX, 1, 1), cx, cx}, []float64{0, 1 - sin2(0.8), 0, sin2(0.8)}},
		"cz over-rotates about ZZ": {backends.Noise{Kind: backends.Overrotation, Gates: onPairs, Strength: 0.1},
			[]circuit.Op{h(0), circuit.One(circuit.RZ, 0, 1), cz, h(0)}, []float64{1 - sin2(1.1), sin2(1.1), 0, 0}},
		"zz with a neighbour in 0 turns one way": {zz,
			[]circuit.Op{h(0), circuit.One(circuit.RZ, 0, 0.2*math.Pi), wait, h(0)}, []float64{1 - sin2(0.4*math.Pi), sin2(0.4 * math.Pi), 0, 0}},
		"and with a neighbour in 1 the other": {zz,
			[]circuit.Op{h(0), x(1), all, circuit.One(circuit.RZ, 0, 0.2*math.Pi), wait, h(0)}, []float64{0, 0, 1, 0}},
		"zz adds over neighbours, used or not": {zz, []circuit.Op{h(1), all, wait, all, h(1)}, []float64{1 - sin2(0.4*math.Pi), 0, sin2(0.4 * math.Pi), 0}},
		"zz on one edge": {backends.Noise{Kind: backends.ZZ, Edge: &[2]int{2, 1}, Strength: 100e3},
			[]circuit.Op{h(1), all, wait, all, h(1)}, []float64{1 - turned, 0, turned, 0}},
		"an echo of one end cancels zz": {zz,
			[]circuit.Op{h(0), all, circuit.One(circuit.Delay, 0, 4000), circuit.One(circuit.Delay, 1, 2000), x(1), circuit.One(circuit.Delay, 1, 2000), all, h(0)}, []float64{0, 0, 1, 0}},
	} {
		for outcome, got := range outcomes(t, New(line(c.noise), true), c.ops...) {
			near(t, name, got, c.want[outcome], 1e-12)
		}
	}
}

func TestWaitingQubitsDecay(t *testing.T) {
	d := line()
	d.Qubits[0] = backends.Qubit{T1: 1000, T2: 1000, GateTime: 100, MeasureTime: 5000, OneToZero: 0.1, ZeroToOne: 0.02}
	ops := []circuit.Op{circuit.One(circuit.X, 0), circuit.Fence(0, 1), circuit.One(circuit.Delay, 1, 400), circuit.Fence(0, 1)}
	for idle, left := range map[bool]float64{true: math.Exp(-0.5), false: math.Exp(-0.1)} {
		near(t, "the chance of reading 1", outcomes(t, New(d, idle), ops...)[1], 0.9*left+0.02*(1-left), 1e-12)
	}
}

func TestOnlyUsedQubitsAndVirtualZ(t *testing.T) {
	c := &circuit.Circuit{Qubits: 27, Bits: 1, Ops: []circuit.Op{circuit.One(circuit.RZ, 20, 1), circuit.Fence(3, 20), circuit.Measurement(20, 0)}}
	program, qubits, err := New(devices.Must(devices.Preset("falcon-27")), true).Program(c)
	if err != nil || !slices.Equal(qubits, []int{20}) || program.Qubits != 1 || len(program.Ops) != 2 {
		t.Errorf("program %v on qubits %v (%v)", program, qubits, err)
	}
}

func TestEveryCircuitIsChecked(t *testing.T) {
	twin := New(devices.Must(devices.Preset("falcon-27")), true)
	for _, c := range []struct {
		op   circuit.Op
		fits bool
	}{
		{circuit.Two(circuit.CX, 0, 1), true}, {circuit.One(circuit.SX, 0), true}, {circuit.Two(circuit.CZ, 0, 1), false},
		{circuit.Two(circuit.CX, 0, 2), false}, {circuit.One(circuit.H, 0), false}, {circuit.One(circuit.H, 0), false},
	} {
		if _, _, err := twin.Program(&circuit.Circuit{Qubits: 3, Ops: []circuit.Op{c.op}}); (err == nil) != c.fits {
			t.Errorf("%s: %v", c.op.Gate, err)
		}
	}
}

func TestNoiseThatNeedsTimeWarnsWithoutDurations(t *testing.T) {
	twin := New(line(backends.Noise{Kind: backends.ZZ, Strength: 1e3}), true)
	if outcomes(t, twin, circuit.One(circuit.X, 0)); len(twin.warnings) != 1 || !strings.Contains(twin.warnings[0], "durations") {
		t.Errorf("warnings %q", twin.warnings)
	}
	if outcomes(t, twin, circuit.One(circuit.Delay, 0, 10)); twin.warnings != nil {
		t.Errorf("with a delay, warnings %q", twin.warnings)
	}
}

func TestNoiseThatMissesGeneralGatesWarns(t *testing.T) {
	for warnings, gates := range [][]circuit.Gate{{circuit.CX, circuit.Unitary}, {circuit.CX}} {
		twin := New(line(backends.Noise{Kind: backends.Depolarizing, Gates: gates, Strength: 0.1}), true)
		if outcomes(t, twin, circuit.Block(circuit.Identity4(), 0, 1)); len(twin.warnings) != warnings {
			t.Errorf("noise on %v: warnings %q", gates, twin.warnings)
		}
	}
}

func TestDeadEdgeRunsWithAWarning(t *testing.T) {
	d := line()
	for e := range d.Edges {
		d.Edges[e].Error = 1
	}
	twin := New(d, true)
	near(t, "the chance of no flip", outcomes(t, twin, circuit.Two(circuit.CX, 0, 1))[0], 3.0/15, 1e-12)
	if len(twin.warnings) != 1 || !strings.Contains(twin.warnings[0], "dead") {
		t.Errorf("warnings %q", twin.warnings)
	}
}

func TestOverrotationLengthensTheGatesOwnTurn(t *testing.T) {
	turn := func(m circuit.Matrix2) float64 { return 2 * math.Acos(cmplx.Abs(m[0][0]+m[1][1])/2) }
	for _, gate := range []circuit.Op{circuit.One(circuit.U, 0, 0.3, 1, -0.2), circuit.One(circuit.U, 0, 1, 3, 2), circuit.One(circuit.R, 0, 1, 2), circuit.One(circuit.S, 0)} {
		near(t, gate.Gate.String(), turn(turnAboutAxis(gate, 0.1).Matrix2().Mul(gate.Matrix2())), turn(gate.Matrix2())+0.1, 1e-12)
	}
	h := circuit.One(circuit.H, 0)
	near(t, "h", turn(turnAboutAxis(h, -0.1).Matrix2().Mul(h.Matrix2())), math.Pi-0.1, 1e-12)
}

func TestThePiecesOfAStreamMakeUpTheProgram(t *testing.T) {
	twin := New(line(backends.Noise{Kind: backends.Depolarizing, Gates: []circuit.Gate{circuit.X, circuit.CX}, Strength: 0.1}), true)
	c := &circuit.Circuit{Qubits: 3, Bits: 1, Ops: []circuit.Op{circuit.Measurement(2, 0)}}
	for range pieceSteps {
		c.Ops = append(c.Ops, circuit.One(circuit.H, 0), circuit.One(circuit.X, 0), circuit.Two(circuit.CX, 0, 1))
	}
	var streamed []noisy.Op
	pieces := 0
	err := twin.Stream(c, func(piece *noisy.Program) bool {
		streamed, pieces = append(streamed, piece.Ops...), pieces+1
		return true
	})
	program, _, _ := twin.Program(c)
	if err != nil || pieces < 5 || len(streamed) != 5*pieceSteps+1 || !slices.Equal(streamed, program.Ops) {
		t.Errorf("%d steps in %d pieces, against %d; error %v", len(streamed), pieces, len(program.Ops), err)
	}
}
