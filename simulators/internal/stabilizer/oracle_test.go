package stabilizer

import (
	"math/cmplx"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/noisy"
)

const (
	oracleQubits = 4
	oracleSize   = 1 << oracleQubits
)

// mixed is an unnormalised density matrix, worked on in the plainest way.
type mixed [oracleSize][oracleSize]complex128

// add adds weight·k·ρ·k†.
func (sum *mixed) add(weight float64, k circuit.Matrix4, a, b int, rho *mixed) {
	local := func(i int) int { return i>>a&1 | i>>b&1<<1 }
	with := func(i, l int) int { return i&^(1<<a|1<<b) | l&1<<a | l>>1<<b }
	var left mixed
	for i := range oracleSize {
		for l, entry := range k[local(i)] {
			for j := 0; entry != 0 && j < oracleSize; j++ {
				left[i][j] += entry * rho[with(i, l)][j]
			}
		}
	}
	for j := range oracleSize {
		for l, entry := range k[local(j)] {
			for i := 0; entry != 0 && i < oracleSize; i++ {
				sum[i][j] += complex(weight, 0) * left[i][with(j, l)] * cmplx.Conj(entry)
			}
		}
	}
}

// exactChances returns the chance of each outcome of a program on four qubits and four bits.
func exactChances(p *noisy.Program) (chances [oracleSize]float64) {
	byBits := [oracleSize]*mixed{{{1}}}
	for _, op := range p.Ops {
		var next [oracleSize]*mixed
		for value, rho := range byBits {
			if rho != nil {
				evolve(op.Twirled(), value, rho, &next)
			}
		}
		byBits = next
	}
	for value, rho := range byBits {
		for i := 0; rho != nil && i < oracleSize; i++ {
			chances[value] += real(rho[i][i])
		}
	}
	return chances
}

func evolve(op noisy.Op, value int, rho *mixed, next *[oracleSize]*mixed) {
	a, b := int(op.A), int(op.B)
	if !op.IsPair() {
		b = (a + 1) % oracleQubits
	}
	add := func(to int, weight float64, k circuit.Matrix4) {
		if next[to] == nil {
			next[to] = new(mixed)
		}
		next[to].add(weight, k, a, b, rho)
	}
	onA := func(m circuit.Matrix2) circuit.Matrix4 { return circuit.Tensor(m, circuit.Identity2()) }
	matrixOf := func(g circuit.Gate) circuit.Matrix2 { return circuit.One(g, 0).Matrix2() }
	switch p := op.Params; {
	case !op.Runs([]byte{byte(value)}):
		add(value, 1, circuit.Identity4())
	case op.Kind == noisy.Gate && op.IsPair():
		add(value, 1, op.Matrix4())
	case op.Kind == noisy.Gate:
		add(value, 1, onA(op.Matrix2()))
	case op.Kind == noisy.Measure:
		for bit, projector := range []circuit.Matrix2{{{1, 0}}, {1: {0, 1}}} {
			add(value&^(1<<op.B)|bit<<op.B, 1-p[bit], onA(projector))
			add(value&^(1<<op.B)|(1-bit)<<op.B, p[bit], onA(projector))
		}
	case op.Kind == noisy.Reset:
		add(value, 1, onA(circuit.Matrix2{{1, 0}}))
		add(value, 1, onA(circuit.Matrix2{{0, 1}}))
	case op.Kind == noisy.Pauli:
		for i, weight := range []float64{1 - p[0] - p[1] - p[2], p[0], p[1], p[2]} {
			add(value, weight, onA(matrixOf(circuit.ID+circuit.Gate(i))))
		}
	case op.Kind == noisy.Depolarize:
		add(value, 1-p[0], circuit.Identity4())
		for pauli := range clifford.Pauli(16) {
			add(value, p[0]/16, circuit.Tensor((pauli&3).Matrix(), (pauli>>2).Matrix()))
		}
	default:
		first, second := op.Axis()
		add(value, 1-p[0], circuit.Identity4())
		add(value, p[0], circuit.Tensor(matrixOf(first), matrixOf(second)))
	}
}
