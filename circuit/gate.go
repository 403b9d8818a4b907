package circuit

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// Gate is a kind of operation. Tables store gates by name, so the numeric
// values carry no meaning outside a process.
type Gate uint8

// The gates, with Qiskit's names and matrices. A controlled gate's control is qubit A.
const (
	ID Gate = iota
	X
	Y
	Z
	H
	S
	Sdg
	T
	Tdg
	SX
	SXdg
	RX
	RY
	RZ
	P
	R // R(θ, φ) turns by θ about the axis X·cos φ + Y·sin φ; IQM calls it prx.
	U
	CX
	CY
	CZ
	CH
	Swap
	ISwap
	ECR
	CP
	CRX
	CRY
	CRZ
	RXX
	RYY
	RZZ
	RZX
	Unitary // Unitary is any two-qubit gate, given by its matrix.
	Measure
	Reset
	Barrier
	Delay // Delay waits for Params[0] nanoseconds plus Params[1] of the device's sample time dt.
	gateCount
)

type params = [3]float64

// declaration is everything known about one gate.
type declaration struct {
	name    string
	aliases []string
	qubits  int
	params  int
	matrix2 func(params) Matrix2
	matrix4 func(params) Matrix4
	// inverse is nil where no named gate undoes this one.
	inverse func(Gate, params) (Gate, params)
}

const half = math.Sqrt2 / 2

var (
	pauliX   = Matrix2{{0, 1}, {1, 0}}
	pauliY   = Matrix2{{0, -1i}, {1i, 0}}
	pauliZ   = Matrix2{{1, 0}, {0, -1}}
	hadamard = Matrix2{{half, half}, {half, -half}}
)

var declarations = [gateCount]declaration{
	ID:   fixed2("id", Identity2(), ID),
	X:    fixed2("x", pauliX, X),
	Y:    fixed2("y", pauliY, Y),
	Z:    fixed2("z", pauliZ, Z),
	H:    fixed2("h", hadamard, H),
	S:    fixed2("s", Matrix2{{1, 0}, {0, 1i}}, Sdg),
	Sdg:  fixed2("sdg", Matrix2{{1, 0}, {0, -1i}}, S),
	T:    fixed2("t", Matrix2{{1, 0}, {0, half + half*1i}}, Tdg),
	Tdg:  fixed2("tdg", Matrix2{{1, 0}, {0, half - half*1i}}, T),
	SX:   fixed2("sx", Matrix2{{.5 + .5i, .5 - .5i}, {.5 - .5i, .5 + .5i}}, SXdg),
	SXdg: fixed2("sxdg", Matrix2{{.5 - .5i, .5 + .5i}, {.5 + .5i, .5 - .5i}}, SX),
	RX:   {name: "rx", qubits: 1, params: 1, matrix2: rotation(pauliX), inverse: negated},
	RY:   {name: "ry", qubits: 1, params: 1, matrix2: rotation(pauliY), inverse: negated},
	RZ:   {name: "rz", qubits: 1, params: 1, matrix2: rotation(pauliZ), inverse: negated},
	P:    {name: "p", aliases: []string{"u1"}, qubits: 1, params: 1, matrix2: phase, inverse: negated},
	R:    {name: "r", aliases: []string{"prx"}, qubits: 1, params: 2, matrix2: equatorial, inverse: negated},
	U: {name: "u", aliases: []string{"u3"}, qubits: 1, params: 3, matrix2: euler,
		inverse: func(g Gate, p params) (Gate, params) { return g, params{-p[0], -p[2], -p[1]} }},

	CX:   selfInverse4("cx", controlled(pauliX)),
	CY:   selfInverse4("cy", controlled(pauliY)),
	CZ:   selfInverse4("cz", controlled(pauliZ)),
	CH:   selfInverse4("ch", controlled(hadamard)),
	Swap: selfInverse4("swap", Matrix4{{0: 1}, {2: 1}, {1: 1}, {3: 1}}),
	ISwap: {name: "iswap", qubits: 2,
		matrix4: func(params) Matrix4 { return Matrix4{{0: 1}, {2: 1i}, {1: 1i}, {3: 1}} }},
	ECR: selfInverse4("ecr", Matrix4{
		{0, half, 0, half * 1i}, {half, 0, -half * 1i, 0}, {0, half * 1i, 0, half}, {-half * 1i, 0, half, 0}}),
	CP:  controlledRotation("cp", phase, "cu1"),
	CRX: controlledRotation("crx", rotation(pauliX)),
	CRY: controlledRotation("cry", rotation(pauliY)),
	CRZ: controlledRotation("crz", rotation(pauliZ)),
	RXX: interaction("rxx", Tensor(pauliX, pauliX)),
	RYY: interaction("ryy", Tensor(pauliY, pauliY)),
	RZZ: interaction("rzz", Tensor(pauliZ, pauliZ)),
	RZX: interaction("rzx", Tensor(pauliZ, pauliX)),

	Unitary: {name: "unitary", qubits: 2},
	Measure: {name: "measure", qubits: 1},
	Reset:   {name: "reset", qubits: 1},
	Barrier: {name: "barrier"},
	Delay:   {name: "delay", qubits: 1, params: 2},
}

// Gates lists every gate.
func Gates() []Gate {
	gates := make([]Gate, gateCount)
	for i := range gates {
		gates[i] = Gate(i)
	}
	return gates
}

// GateNamed finds a gate by its name or an alias, such as "u3" or "prx".
func GateNamed(name string) (Gate, bool) {
	for g := range declarations {
		if d := &declarations[g]; d.name == name || slices.Contains(d.aliases, name) {
			return Gate(g), true
		}
	}
	return 0, false
}

// String returns the gate's lower-case name.
func (g Gate) String() string { return declarations[g].name }

// MarshalText writes the gate's name, so that stored JSON never holds its number.
func (g Gate) MarshalText() ([]byte, error) { return []byte(g.String()), nil }

// UnmarshalText reads a gate's name or alias.
func (g *Gate) UnmarshalText(text []byte) error {
	named, ok := GateNamed(string(text))
	if !ok {
		return fmt.Errorf("there is no gate %q", text)
	}
	*g = named
	return nil
}

// Qubits is the number of qubits the gate acts on; 0 for a barrier, which takes any number.
func (g Gate) Qubits() int { return declarations[g].qubits }

// Params is the number of entries of Op.Params that the gate uses.
func (g Gate) Params() int { return declarations[g].params }

// IsUnitary is false for measure, reset, barrier and delay.
func (g Gate) IsUnitary() bool { return g <= Unitary }

func fixed2(name string, m Matrix2, inverse Gate) declaration {
	return declaration{name: name, qubits: 1,
		matrix2: func(params) Matrix2 { return m },
		inverse: func(Gate, params) (Gate, params) { return inverse, params{} }}
}

func selfInverse4(name string, m Matrix4) declaration {
	return declaration{name: name, qubits: 2,
		matrix4: func(params) Matrix4 { return m },
		inverse: func(g Gate, p params) (Gate, params) { return g, p }}
}

func controlledRotation(name string, target func(params) Matrix2, aliases ...string) declaration {
	return declaration{name: name, aliases: aliases, qubits: 2, params: 1, inverse: negated,
		matrix4: func(p params) Matrix4 { return controlled(target(p)) }}
}

// interaction declares exp(−iθ·axis/2).
func interaction(name string, axis Matrix4) declaration {
	return declaration{name: name, qubits: 2, params: 1, inverse: negated, matrix4: func(p params) Matrix4 {
		sin, cos := math.Sincos(p[0] / 2)
		var m Matrix4
		for i := range 4 {
			for j := range 4 {
				m[i][j] = complex(0, -sin) * axis[i][j]
			}
			m[i][i] += complex(cos, 0)
		}
		return m
	}}
}

// rotation gives exp(−iθ·axis/2).
func rotation(axis Matrix2) func(params) Matrix2 {
	return func(p params) Matrix2 {
		sin, cos := math.Sincos(p[0] / 2)
		c, s := complex(cos, 0), complex(0, -sin)
		return Matrix2{{c + s*axis[0][0], s * axis[0][1]}, {s * axis[1][0], c + s*axis[1][1]}}
	}
}

func negated(g Gate, p params) (Gate, params) { return g, params{-p[0], p[1]} }

func controlled(m Matrix2) Matrix4 {
	return Matrix4{{0: 1}, {1: m[0][0], 3: m[0][1]}, {2: 1}, {1: m[1][0], 3: m[1][1]}}
}

func phase(p params) Matrix2 { return Matrix2{{1, 0}, {0, cmplx.Rect(1, p[0])}} }

func equatorial(p params) Matrix2 {
	sin, cos := math.Sincos(p[0] / 2)
	return Matrix2{{complex(cos, 0), -1i * cmplx.Rect(sin, -p[1])}, {-1i * cmplx.Rect(sin, p[1]), complex(cos, 0)}}
}

func euler(p params) Matrix2 {
	sin, cos := math.Sincos(p[0] / 2)
	return Matrix2{{complex(cos, 0), -cmplx.Rect(sin, p[2])}, {cmplx.Rect(sin, p[1]), cmplx.Rect(cos, p[1]+p[2])}}
}
