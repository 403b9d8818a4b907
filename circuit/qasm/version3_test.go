package qasm

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"reflect"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/simulators"
)

const head5 = "OPENQASM 3.0;\nqubit[5] q;\nbit[2] c;\n"

func parse5(text string) (*circuit.Circuit, error) {
	return Reader{Parameter: func(name string) (float64, bool) { return 3, name == "three" }}.Parse("test", []byte(head5+text))
}

func TestUnrollsToTheFlatProgram(t *testing.T) {
	for text, flat := range map[string]string{
		"input int three; const int n = three / 2; rx(three / 2.0) q[n];":                          "rx(1.5) q[1];",
		"rx(three) q[0x1]; rx(pi / (1 << 2)) q[-1]; rx(float(1) / 2) q[7 % 4];":                    "rx(3) q[1]; rx(pi/4) q[4]; rx(0.5) q[3];",
		"for i in [4:-2:1] x q[i]; for int i in [1:0] { y q; } z q[0];":                            "x q[4]; x q[2]; z q[0];",
		"for uint[8] i in [0:1] for int j in [i + 1:2] cx q[i], q[j];":                             "cx q[0], q[1]; cx q[0], q[2]; cx q[1], q[2];",
		"for float a in {0.5, 2} { let b = q[1]; rx(a) b; }":                                       "rx(0.5) q[1]; rx(2) q[1];",
		"for i in [0:9] { if (i % 2 == 0) continue; if (i > 4) { break; } else x q[i]; } h q[0];":  "x q[1]; x q[3]; h q[0];",
		"int n = 0; while (n < 2 && true) { n += 1; x q[n]; } y q[n];":                             "x q[1]; x q[2]; y q[2];",
		"if (false) for i in {1, 2} x q[i]; else if (!true) y q; else z q[1];":                     "z q[1];",
		"const int i = 4; for int i in [0:0] x q[i]; i q[i];":                                      "x q[0]; id q[4];",
		"gate g(t) a { for i in [1:2] rx(t * i) a; } g(0.5) q[0];":                                 "rx(0.5) q[0]; rx(1) q[0];",
		"let a = q[3:] ++ q[{2, 0}]; x a; cx a[0:1], q[0:2:2]; c = measure q[1:-1:0];":             "x q[3]; x q[4]; x q[2]; x q[0]; cx q[3], q[0]; cx q[4], q[2]; c[0] = measure q[1]; c[1] = measure q[0];",
		"let a = {q[2], q[0]}; h a[1];":                                                            "h q[0];",
		"duration d = 20ns; delay[2 * d + 1us] q[0];":                                              "delay[1040ns] q[0];",
		"#pragma it's free\n@some.note { \nbox { x q[1]; box { y q[3]; } }":                        "barrier q[1], q[3]; x q[1]; barrier q[3]; y q[3]; barrier q[3]; barrier q[1], q[3];",
		"gate global_phase(p0) { } global_phase(0.2) ; gphase(1) q[0]; bit[2] d = \"00\"; x q[0];": "x q[0];",
		"ctrl @x q[0], q[1]; inv @ pow(2) @ s q[0]; ctrl @ gphase(1) q[2];":                        "cx q[0], q[1]; sdg q[0]; sdg q[0]; p(1) q[2];",
		"for i in [0:1] if ((c[i])) x q[i];":                                                       "if (c[0]) x q[0]; if (c[1]) x q[1];",
	} {
		got, err := parse5(text)
		want, flatErr := parse5(flat)
		if err != nil || flatErr != nil {
			t.Errorf("%s\n%v, %v", text, err, flatErr)
		} else if !reflect.DeepEqual(got.Ops, want.Ops) {
			t.Errorf("%s\ngot  %v\nwant %v", text, got.Ops, want.Ops)
		}
	}
}

// stateAfter runs a program on a generic product state.
func stateAfter(t *testing.T, qubits int, text string) []complex128 {
	t.Helper()
	c, err := Parse("test", fmt.Appendf(nil, "OPENQASM 3; qubit[%d] q; for i in [0:%[1]d - 1] U(2.3 + 0.05 * i, 0.7 * i + 0.1, 0) q[i]; %s", qubits, text))
	if err != nil {
		t.Fatal(err)
	}
	state := simulators.NewState(qubits, 1)
	state.Run(c.Ops)
	amplitudes := make([]complex128, 1<<qubits)
	for i := range amplitudes {
		amplitudes[i] = state.Amplitude(uint64(i))
	}
	return amplitudes
}

// With every control at 1 the state must be that after the plain gate, phase included, and elsewhere unchanged.
func TestControlsOnEveryGate(t *testing.T) {
	for _, g := range circuit.Gates() {
		if !g.IsUnitary() || g == circuit.Unitary {
			continue
		}
		call := fmt.Sprintf("%v(%s) ", g, strings.Join([]string{"0.9", "-2.1", "4"}[:g.Params()], ","))
		targets := []string{"q[0];", "q[1], q[0];"}[g.Qubits()-1]
		counts := []int{1, 2}
		if g == circuit.U {
			counts = append(counts, 8, 9, 11)
		}
		for _, controls := range counts {
			operands := ""
			for i := range controls {
				operands += fmt.Sprintf("q[%d], ", 2+i)
			}
			want, active := stateAfter(t, controls+2, ""), stateAfter(t, controls+2, call+targets)
			copy(want[len(want)-4:], active[len(want)-4:])
			for i, got := range stateAfter(t, controls+2, fmt.Sprintf("ctrl(%d) @ ", controls)+call+operands+targets) {
				if cmplx.Abs(got-want[i]) > 1e-11 {
					t.Fatalf("%d controls on %v: amplitude %b is %v, not %v", controls, g, i, got, want[i])
				}
			}
		}
	}
}

func TestModifiersObeyTheirAlgebra(t *testing.T) {
	for text, same := range map[string]string{
		"pow(1/2) @ x q[0]; pow(0.25) @ z q[1];":                           "sx q[0]; t q[1];",
		"pow(0.5) @ ctrl @ x q[0], q[1]; pow(0.5) @ ccx q[0], q[1], q[2];": "csx q[0], q[1]; ctrl @ csx q[0], q[1], q[2];",
		"ctrl @ pow(0.5) @ rz(3 * pi) q[0], q[1];":                         "crz(-pi / 2) q[0], q[1];",
		"ctrl @ pow(2) @ pow(0.5) @ iswap q[2], q[0], q[1];":               "ctrl @ iswap q[2], q[0], q[1];",
		"pow(0.5) @ swap q[0], q[1];":                                      "cx q[0], q[1]; csx q[1], q[0]; cx q[0], q[1];",
		"negctrl @ inv @ t q[0], q[1];":                                    "x q[0]; cp(-pi / 4) q[0], q[1]; x q[0];",
		"gate rz(t) a { p(t) a; } ctrl @ rz(1) q[0], q[1];":                "cp(1) q[0], q[1];",
		"gate g(k) a { pow(k) @ gphase(1); x a; } ctrl @ g(2) q[0], q[1];": "p(2) q[0]; cx q[0], q[1];",
		"gate g a, b { ctrl @ h a, b; s b; } inv @ g q[0], q[1];":          "sdg q[1]; ch q[0], q[1];",
		"#pragma braket unitary([[0, -1im], [1im, 0]]) q[1]\n":             "y q[1];",
	} {
		var overlap complex128
		want := stateAfter(t, 3, same)
		for i, got := range stateAfter(t, 3, text) {
			overlap += got * cmplx.Conj(want[i])
		}
		if math.Abs(cmplx.Abs(overlap)-1) > 1e-12 {
			t.Errorf("%s: the overlap is %v", text, overlap)
		}
	}
}

func TestUnusableProgramsGiveLineAndRemedy(t *testing.T) {
	for text, remedy := range map[string]string{
		"input float theta;":         `parameters = { "theta" =`,
		"for i in [0:999999999] { }": "lower its bounds",
		"for i in [0:999] for j in [0:999] for k in [0:999] x q[0];": "lower its bounds",
		"for i in [0:9] {\npow(1e30) @ x q[0]; }":                    "lower its bounds",
		"while (c[0]) { c[0] = measure q[0]; }":                      "write a for loop",
		"for i in [0:3] { if (c[0]) break; }":                        "under an if",
		"int n = 0; if (c[0]) n = 1;":                                "only at run time",
		"rx(c[0]) q[0];":                                             "only at run time",
		"if (c[0] || c[1]) x q;":                                     "== or !=",
		"c[0] = c[1];":                                               "write it as an if",
		"def f(qubit a) { }":                                         "not supported",
		"pow(0.5) @ rccx q[0], q[1], q[2];":                          "a gate of its own",
		"#pragma braket noise bit_flip(0.1) q[0]":                    "noise block",
	} {
		_, err := parse5(text)
		if fault, ok := errors.AsType[*Error](err); !ok || !fault.Unusable || fault.Line != 4 || !strings.Contains(fault.Message, remedy) {
			t.Errorf("%s\ngot %v, want %q on line 4", text, err, remedy)
		}
	}
}
