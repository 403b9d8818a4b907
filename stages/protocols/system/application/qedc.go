package application

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/metriq"
)

// The circuits of Lubinski et al., "Application-Oriented Performance Benchmarks for Quantum Computing".
// Bit i of a secret is on qubit i.

// secretBits is 0 for a kind without a secret.
func secretBits(kind string, width int) int {
	switch kind {
	case metriq.QFT, metriq.HiddenShift:
		return width
	case metriq.BernsteinVazirani, metriq.PhaseEstimation:
		return width - 1
	}
	return 0
}

// suiteSecrets are those of metriq-gym's QFT, by width.
var suiteSecrets = map[int][]int{4: {8, 10, 12}, 8: {196, 104, 10}, 12: {1732, 3432, 1034}, 20: {882372, 359784, 304138}}

// secrets draws distinct secrets other than 0, after any that are fixed.
type secrets struct {
	bits  int
	fixed []int
	drawn map[string]bool
}

func newSecrets(kind string, width int) *secrets {
	s := &secrets{bits: secretBits(kind, width), drawn: map[string]bool{}}
	if kind == metriq.QFT {
		s.fixed = suiteSecrets[width]
	}
	return s
}

func (s *secrets) next(rng *rand.Rand) []bool {
	secret := make([]bool, s.bits)
	for s.bits > 0 {
		for i := range secret {
			if n := len(s.drawn); n < len(s.fixed) {
				secret[i] = s.fixed[n]>>i&1 == 1
			} else {
				secret[i] = rng.IntN(2) == 1
			}
		}
		if key := fmt.Sprint(secret); slices.Contains(secret, true) && !s.drawn[key] {
			s.drawn[key] = true
			break
		}
	}
	return secret
}

func (d *draft) flipSecret() {
	for q, set := range d.secret {
		if set {
			d.Add(circuit.One(circuit.X, q))
		}
	}
}

// fourier returns the transform of the first n qubits, without swaps.
func (d *draft) fourier(n int) []circuit.Op {
	part := &draft{Circuit: d.WithOps(nil)}
	for h := n - 1; h >= 0; h-- {
		for t := n - 1; t > h; t-- {
			part.Add(circuit.Two(circuit.CRZ, h, t, math.Ldexp(math.Pi, h-t)))
		}
		part.Add(circuit.One(circuit.H, h))
		part.fence()
	}
	return part.Ops
}

// writeQFT adds 1 to the secret in the Fourier basis.
func writeQFT(d *draft) {
	transform := d.fourier(d.Qubits)
	d.flipSecret()
	d.fence()
	d.Add(transform...)
	for q := range d.Qubits {
		d.Add(circuit.One(circuit.RZ, q, math.Ldexp(math.Pi, -q)))
	}
	d.undo(transform)
	sum := slices.Clone(d.secret)
	for i := range sum {
		if sum[i] = !sum[i]; sum[i] {
			break
		}
	}
	d.expect(sum)
}

func writeBernsteinVazirani(d *draft) {
	last := d.Qubits - 1
	d.Add(circuit.One(circuit.X, last))
	d.each(circuit.H, d.Qubits)
	d.fence()
	for q, set := range d.secret {
		if set {
			d.Add(circuit.Two(circuit.CX, q, last))
		}
	}
	d.fence()
	d.each(circuit.H, d.Qubits)
	d.Add(circuit.One(circuit.X, last))
	d.expect(d.secret)
}

func writeHiddenShift(d *draft) {
	for _, shift := range []func(){d.flipSecret, func() {}} {
		d.each(circuit.H, d.Qubits)
		d.fence()
		shift()
		for q := 0; q < d.Qubits; q += 2 {
			d.Add(circuit.Two(circuit.CZ, q, q+1))
		}
		shift()
		d.fence()
	}
	d.each(circuit.H, d.Qubits)
	d.expect(d.secret)
}

func writePhaseEstimation(d *draft) {
	m := d.Qubits - 1
	d.each(circuit.H, m)
	d.Add(circuit.One(circuit.X, m))
	d.fence()
	for j := m - 1; j >= 0; j-- {
		angle := 0.0 // π·secret/2^j, less whole turns
		for i, set := range d.secret[:j+1] {
			if set {
				angle += math.Ldexp(math.Pi, i-j)
			}
		}
		d.Add(circuit.Two(circuit.CP, j, m, angle))
	}
	d.undo(d.fourier(m))
	d.expect(d.secret)
}
