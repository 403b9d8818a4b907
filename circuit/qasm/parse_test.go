package qasm

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/simulators"
)

const (
	head2 = "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[2]; qreg r[2]; creg c[2]; creg d[1];\n"
	head3 = "OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit[2] q; qubit r; bit[2] c; bit d;\n"
)

func when(op circuit.Op, first, count int, value uint64) circuit.Op {
	return op.If(circuit.Condition{First: first, Count: count, Value: value})
}

var (
	one, two = circuit.One, circuit.Two
	programs = map[string][]circuit.Op{
		head2 + "h r; CX q, r; cx q[1], r;": {one(circuit.H, 2), one(circuit.H, 3),
			two(circuit.CX, 0, 2), two(circuit.CX, 1, 3), two(circuit.CX, 1, 2), two(circuit.CX, 1, 3)},
		head2 + "measure r -> c; measure q[1] -> d[0]; reset q[0]; barrier r, q[0];": {
			circuit.Measurement(2, 0), circuit.Measurement(3, 1), circuit.Measurement(1, 2), one(circuit.Reset, 0), circuit.Fence(2, 3, 0)},
		head2 + "U(-2^2, 2^-1*3 - 1 - 1, sqrt(4)/ln(exp(1))) q[0]; rz(pi*-.25e0) q[0]; rx(1/2) q[0];": {
			one(circuit.U, 0, -4, -0.5, 2), one(circuit.RZ, 0, -math.Pi/4), one(circuit.RX, 0, 0.5)},
		head2 + "gate a(x) c, t { rz(x/2) t; barrier c, t; } gate b (x, y) c, t { a(y) t, c; a(x+y) c, t; } b(2, 4) q[0], r[1];": {
			one(circuit.RZ, 0, 2), circuit.Fence(3, 0), one(circuit.RZ, 3, 3), circuit.Fence(0, 3)},
		head2 + "gate nothing() a { } if (d == 1) x q; if(c==4) y q[0]; nothing() q; /* two\nlines */ // end": {
			when(one(circuit.X, 0), 2, 1, 1), when(one(circuit.X, 1), 2, 1, 1)},
		// A definition is followed, whatever its name.
		head2 + "gate ecr a, b { cx a, b; } gate rzz(t) a, b { rz(0.5) b; } ecr q[0], q[1]; rzz(1) q[0], q[1];": {
			two(circuit.CX, 0, 1), one(circuit.RZ, 1, 0.5)},
		head2 + "opaque delay(t) a; delay(160.0) q[1];": {one(circuit.Delay, 1, 0, 160)},
		head3 + "c = measure q; d = measure r; c[1] = measure q[0]; bit e = measure r;": {
			circuit.Measurement(0, 0), circuit.Measurement(1, 1), circuit.Measurement(2, 2), circuit.Measurement(0, 1), circuit.Measurement(2, 3)},
		head3 + "if (c[1]) { x r; z r; } else y r; if (c != 0b01) h r;": {
			when(one(circuit.X, 2), 1, 1, 1), when(one(circuit.Z, 2), 1, 1, 1), when(one(circuit.Y, 2), 1, 1, 0),
			when(one(circuit.H, 2), 0, 2, 0), when(one(circuit.H, 2), 0, 2, 2), when(one(circuit.H, 2), 0, 2, 3)},
		head3 + "if (d && !c[1]) x r; gphase(π); p(2**3) r;": {when(one(circuit.X, 2), 1, 2, 2), one(circuit.P, 2, 8)},
		"OPENQASM 3; barrier; delay[0.05us] $2; delay[2 µs] $0; delay[8dt] $0;": {
			circuit.Fence(0, 1, 2), one(circuit.Delay, 2, 50), one(circuit.Delay, 0, 2000), one(circuit.Delay, 0, 0, 8)},
	}
)

func TestPrograms(t *testing.T) {
	for text, want := range programs {
		if c, err := Parse("test", []byte(text)); err != nil {
			t.Errorf("%s\n%v", text, err)
		} else if !reflect.DeepEqual(c.Ops, want) {
			t.Errorf("%s\ngot  %v\nwant %v", text, c.Ops, want)
		}
	}
}

func TestLinesAndIncludes(t *testing.T) {
	files := map[string]string{"mine.inc": "gate both a, b {\nh a;\nh b;\n}", "loop.inc": "\ninclude \"loop.inc\";"}
	reader := Reader{Include: func(name string) ([]byte, error) { return []byte(files[name]), nil }}
	c, err := reader.Parse("test", []byte(head2+"include \"mine.inc\";\nx q[0];\n\nboth q[0],\nq[1];"))
	if err != nil || !slices.Equal(c.Lines, []int32{5, 7, 7}) || !slices.Equal(c.Registers, []int{2, 1}) {
		t.Errorf("got %+v, %v", c, err)
	}
	if _, err := reader.Parse("test", []byte(`include "loop.inc";`)); err == nil || err.Error() != `loop.inc: line 2: "loop.inc" includes itself` {
		t.Errorf("got %v", err)
	}
}

func TestLargeExpansionIsComplete(t *testing.T) {
	if c, err := Parse("test", []byte(head2+doubling("x a;", 17)+"barrier;")); err != nil || len(c.Ops) != 1<<17+1 {
		t.Errorf("got %v", err)
	}
}

// doubling defines gates that each call the one before twice.
func doubling(body string, levels int) string {
	text := "gate g0 a { " + body + " }"
	for i := range levels {
		text += fmt.Sprintf("gate g%d a { g%d a; g%[2]d a; }", i+1, i)
	}
	return text + fmt.Sprintf("g%d q[0];", levels)
}

var faults = map[string]string{
	head2 + "h q[0]\nx q[0];":                        `expected ";"`,
	head2 + "h p[0];":                                `"p" is not declared`,
	head2 + "h q[2];":                                "out of range",
	head2 + "h c[0];":                                "expected a qubit",
	head2 + "mesure q -> c;":                         `did you mean "measure"`,
	head2 + "cx q[0], q;":                            "same qubit twice",
	head2 + "cx q[0];":                               "acts on 2 qubits",
	head2 + "rz(0,5) q[0];":                          "takes 1 parameter",
	head2 + "rz(theta) q[0];":                        "has no value",
	head2 + "rz(1/0) q[0];":                          "not a finite number",
	head2 + "qreg s[3]; cx q, s;":                    "different sizes",
	head2 + "measure q -> d;":                        "2 qubits cannot be measured into 1 bit",
	head2 + "creg q[1];":                             "declared twice",
	head2 + "gate g a { g a; }":                      "through itself",
	head2 + "gate g a { h q; }":                      "not one of the qubits",
	head2 + "gate g a { h a;":                        "end of the file",
	head2 + "opaque g a; g q[0];":                    "opaque",
	head2 + "if (c == 0) measure q -> c;":            "only as its last operation",
	head2 + "include \"other.inc\";":                 "only qelib1.inc",
	head2 + "OPENQASM 2.0;":                          "one circuit",
	head2 + "/* open":                                "never closed",
	head2 + "qreg big[16381];":                       "limit of 16384 qubits",
	head2 + "qreg big[99999999999999999999];":        "huge",
	head2 + doubling("x a;", 60):                     "limit of 5000000 operations",
	head2 + doubling("", 60):                         "steps",
	head2 + doubling("", 300):                        "nested more than 200",
	head2 + "rz" + strings.Repeat("(", 1e5):          "nested more than 200",
	head2 + strings.Repeat("if (c == 0) ", 3) + "x ": "neighbouring bits",
	head2 + "rz(" + strings.Repeat("1+", 1e5):        "terms",
	head2 + "cx " + strings.Repeat("q,", 1e5):        "entries",
	head3 + "x $0;":                                  "ambiguous",
	head3 + "rz(1/2) r;":                             "without a remainder",
	head3 + "rz(2^2) r;":                             "not a power",
	head3 + "input float[64] theta;":                 "unbound parameter",
	head3 + "delay[5] r;":                            "a unit",
	head3 + "if (d) { d = measure r; } else x r;":    "only as its last operation",
}

func TestFaultsNameLineAndCause(t *testing.T) {
	for text, cause := range faults {
		_, err := Parse("test", []byte(text))
		if fault, ok := errors.AsType[*Error](err); !ok || fault.Line != 4 || !strings.Contains(fault.Message, cause) {
			t.Errorf("%.200s\ngot %v, want %q on line 4", text, err, cause)
		}
	}
}

// Each gate must apply the matrix to its last qubit if all the others are 1, and do nothing otherwise.
func TestControlledGatesOfTheLibrary(t *testing.T) {
	x, sx, u := one(circuit.X, 0).Matrix2(), one(circuit.SX, 0).Matrix2(), one(circuit.U, 0, 0.3, 0.5, 0.7).Matrix2()
	for _, test := range []struct {
		call   string
		qubits int
		target circuit.Matrix2
	}{{"ccx", 3, x}, {"c3x", 4, x}, {"c4x", 5, x}, {"csx", 2, sx}, {"c3sqrtx", 4, sx}, {"cu3(0.3, 0.5, 0.7)", 2, u},
		{"cu(0.3, 0.5, 0.7, pi/2)", 2, u.Mul(circuit.Matrix2{{1i, 0}, {0, 1i}})}} {
		c, err := Parse("test", []byte(test.call+" "+"$0, $1, $2, $3, $4"[:4*test.qubits-2]+";"))
		if err != nil {
			t.Fatal(err)
		}
		top := 1 << (test.qubits - 1)
		for input := range 2 * top {
			state := simulators.NewState(test.qubits, 1)
			for q := range test.qubits {
				if input>>q&1 == 1 {
					state.Run([]circuit.Op{circuit.One(circuit.X, q)})
				}
			}
			state.Run(c.Ops)
			want := circuit.Identity2()
			if input%top == top-1 {
				want = test.target
			}
			for bit := range 2 {
				if got := state.Amplitude(uint64(input%top + bit*top)); cmplx.Abs(got-want[bit][input/top]) > 1e-12 {
					t.Errorf("%s on %b: got %v, want %v", test.call, input, got, want[bit][input/top])
				}
			}
		}
	}
}

// Whatever parses must be written and read back as the same operations.
func FuzzParse(f *testing.F) {
	for text := range programs {
		f.Add(text)
	}
	for text := range faults {
		f.Add(text[:min(len(text), 400)])
	}
	f.Add(head5 + "const int n = 2; let a = q[1:n:3] ++ q[{0}]; for i in [0:n] { if (i == 1) continue; box { negctrl @ pow(0.5) @ x a[i], q[4]; } }")
	f.Add(head5 + "gate g(t) a, b { inv @ ctrl @ gphase(t) a; xy(t) a, b; } pow(-1.5) @ g(1) q[0], q[-1];\n#pragma braket unitary([[0, 1], [1, 0]]) q[1]")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := Parse("fuzz", []byte(text))
		// A matrix is written as several gates.
		if err != nil || len(c.Ops) > 1e4 || slices.ContainsFunc(c.Ops, func(op circuit.Op) bool { return op.Gate == circuit.Unitary }) {
			return
		}
		if back := roundTrip(t, c, Writer{Version: 3}); !reflect.DeepEqual(back.Ops, c.Ops) {
			t.Errorf("got %v, want %v", back.Ops, c.Ops)
		}
	})
}
