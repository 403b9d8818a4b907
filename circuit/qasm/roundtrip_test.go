package qasm

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/random"
)

func roundTrip(t testing.TB, c *circuit.Circuit, w Writer) *circuit.Circuit {
	t.Helper()
	text, err := w.Write(c)
	if err != nil {
		t.Fatal(err)
	}
	back, err := Reader{Tick: w.Tick}.Parse("written", text)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return back
}

// Reading a gate back as itself also proves its written definition, which is compared with its matrix.
func TestEveryGateSurvivesRoundTrip(t *testing.T) {
	c := &circuit.Circuit{Qubits: 4, Bits: 5, Registers: []int{2, 3}}
	for _, g := range circuit.Gates() {
		if angles := []float64{0.25, -1e-7, 3e21}[:g.Params()]; g < circuit.CX {
			c.Add(circuit.One(g, 2, angles...))
		} else if g < circuit.Unitary {
			c.Add(circuit.Two(g, 3, 1, angles...))
		}
	}
	c.Add(circuit.Fence(3, 0), circuit.One(circuit.Delay, 1, 320.0/9), circuit.One(circuit.Reset, 0), circuit.Measurement(0, 4),
		circuit.One(circuit.X, 1).If(circuit.Condition{First: 2, Count: 3, Value: 5}))
	for _, w := range []Writer{{Version: 2}, {Version: 3}, {Version: 3, Physical: true, OneRegister: true}} {
		back := roundTrip(t, c, w)
		if !reflect.DeepEqual(back.Ops, c.Ops) || back.Qubits != 4 || back.Bits != 5 || back.Placed != w.Physical {
			t.Errorf("%+v: got %+v, want %+v", w, back, c)
		}
		if !w.OneRegister && !reflect.DeepEqual(back.Registers, c.Registers) {
			t.Errorf("%+v: registers %v", w, back.Registers)
		}
	}
}

func TestKnownFault22AnglesKeepTheirBits(t *testing.T) {
	angles := []float64{1.0 / 4096, math.Pi / 17, -math.Pi + 4e-8, math.Copysign(0, -1), 5e-324, math.MaxFloat64, 1e21, 3}
	for rng := random.Stream(22); len(angles) < 500; {
		angles = append(angles, math.Ldexp(rng.NormFloat64(), rng.IntN(80)-60))
	}
	c := &circuit.Circuit{Qubits: 1}
	for _, angle := range angles {
		c.Add(circuit.One(circuit.RZ, 0, angle))
	}
	for version := 2; version <= 3; version++ {
		for i, op := range roundTrip(t, c, Writer{Version: version}).Ops {
			if math.Float64bits(op.Params[0]) != math.Float64bits(angles[i]) {
				t.Errorf("version %d: %v came back as %v", version, angles[i], op.Params[0])
			}
		}
	}
}

func TestMatrixIsWrittenAsGates(t *testing.T) {
	want := circuit.Two(circuit.RZX, 0, 1, 0.3).Matrix4().Mul(circuit.Two(circuit.ISwap, 0, 1).Matrix4())
	product := want.Dagger()
	for _, op := range roundTrip(t, &circuit.Circuit{Qubits: 2, Ops: []circuit.Op{circuit.Block(want, 0, 1)}}, Writer{Version: 2}).Ops {
		product = widened(op).Mul(product)
	}
	if !isPhase(product) {
		t.Errorf("the gates differ from the matrix by %v", product)
	}
}

func TestDelaysInTicks(t *testing.T) {
	c := &circuit.Circuit{Qubits: 1, Ops: []circuit.Op{circuit.One(circuit.Delay, 0, 320.0/9)}}
	if text, err := (Writer{Version: 3, Physical: true, Tick: 2.0 / 9}).Write(c); err != nil || !strings.Contains(string(text), "delay[160dt] $0;") {
		t.Errorf("got %s, %v", text, err)
	}
	if _, err := (Writer{Version: 3, Tick: 4}).Write(c); err == nil {
		t.Error("a delay off the grid was rounded")
	}
	c.Ops[0] = circuit.One(circuit.Delay, 0, 0, 160)
	if back := roundTrip(t, c, Writer{Version: 3}); !reflect.DeepEqual(back.Ops, c.Ops) {
		t.Errorf("got %v", back.Ops)
	}
}

func TestConditionsInsideARegister(t *testing.T) {
	c := &circuit.Circuit{Qubits: 1, Bits: 4, Ops: []circuit.Op{circuit.One(circuit.X, 0).If(circuit.Condition{First: 1, Count: 2, Value: 1})}}
	for version := 2; version <= 3; version++ {
		if back := roundTrip(t, c, Writer{Version: version}); !reflect.DeepEqual(back.Ops, c.Ops) {
			t.Errorf("version %d: got %v", version, back.Ops[0].Condition())
		}
	}
	c.Add(circuit.One(circuit.X, 0).If(circuit.Condition{First: 2, Count: 1}))
	if _, err := Write(c, 2); err == nil {
		t.Error("version 2 cannot express overlapping conditions")
	}
}
