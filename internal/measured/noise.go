package measured

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
)

// chip reads a device's added noise place by place.
type chip struct {
	*backends.Device
	// pairs are the couplers, sorted, and neighbours the same by qubit.
	pairs      [][2]int
	neighbours [][]int
}

func chipOf(d *backends.Device) chip {
	c := chip{Device: d, neighbours: make([][]int, len(d.Qubits))}
	for _, e := range d.Edges {
		if a, b := min(e.From, e.To), max(e.From, e.To); !slices.Contains(c.neighbours[a], b) {
			c.pairs, c.neighbours[a], c.neighbours[b] = append(c.pairs, [2]int{a, b}), append(c.neighbours[a], b), append(c.neighbours[b], a)
		}
	}
	slices.SortFunc(c.pairs, func(x, y [2]int) int { return slices.Compare(x[:], y[:]) })
	return c
}

// reaches says whether the noise acts on a qubit or a pair.
func reaches(n *backends.Noise, qubits ...int) bool {
	if n.Edge != nil && (len(qubits) != 2 || *n.Edge != [2]int(qubits) && *n.Edge != [2]int{qubits[1], qubits[0]}) {
		return false
	}
	return n.Qubits == nil || slices.Contains(n.Qubits, qubits[0]) || slices.Contains(n.Qubits, qubits[len(qubits)-1])
}

func follows(n *backends.Noise, gate circuit.Gate) bool {
	return n.Gates == nil || slices.Contains(n.Gates, gate)
}

func (c chip) sum(kind backends.NoiseKind, qubits []int, of func(n *backends.Noise) float64) (total float64) {
	for i := range c.Noise {
		if n := &c.Noise[i]; n.Kind == kind && reaches(n, qubits...) {
			total += of(n)
		}
	}
	return total
}

func (c chip) strength(kind backends.NoiseKind, gate circuit.Gate, qubits ...int) float64 {
	return c.sum(kind, qubits, func(n *backends.Noise) float64 {
		if follows(n, gate) {
			return n.Strength
		}
		return 0
	})
}

func (c chip) zz(a, b int) float64 { return c.strength(backends.ZZ, circuit.ID, a, b) }

// drivenZZ is the part of that rate which acts during gates too.
func (c chip) drivenZZ(a, b int) float64 {
	return c.sum(backends.ZZ, []int{a, b}, func(n *backends.Noise) float64 {
		if n.DuringGates {
			return n.Strength
		}
		return 0
	})
}

func (c chip) sigma(q int) float64 {
	return math.Sqrt(c.sum(backends.Detuning, []int{q}, func(n *backends.Noise) float64 { return n.Strength * n.Strength }))
}

func (c chip) offset(q int) float64 {
	return c.sum(backends.Detuning, []int{q}, func(n *backends.Noise) float64 { return n.Offset })
}

func (c chip) stray(gate circuit.Gate, q, other int) float64 {
	return c.sum(backends.StrayTurn, []int{q, other}, func(n *backends.Noise) float64 {
		if follows(n, gate) && (n.Qubits == nil || slices.Contains(n.Qubits, q)) {
			return n.Strength
		}
		return 0
	})
}

// randomFidelity is the process fidelity of the depolarizing and Pauli blocks on a gate.
func (c chip) randomFidelity(gate circuit.Gate, qubits ...int) float64 {
	fidelity := 1.0
	for i := range c.Noise {
		switch n := &c.Noise[i]; {
		case !follows(n, gate) || !reaches(n, qubits...):
		case n.Kind == backends.Depolarizing:
			fidelity *= 1 - n.Strength*(1-math.Ldexp(1, -2*len(qubits)))
		case n.Kind == backends.Pauli:
			for _, q := range qubits {
				if n.Qubits == nil || slices.Contains(n.Qubits, q) {
					fidelity *= (1-n.X)*(1-n.Y)*(1-n.Z) + n.X*n.Y*n.Z
				}
			}
		}
	}
	return fidelity
}

// pulses lists the gates whose angles are measured, the quarter turn first.
func (c chip) pulses() []circuit.Gate {
	if len(c.Basis) == 0 {
		return []circuit.Gate{circuit.SX, circuit.X}
	}
	return slices.DeleteFunc([]circuit.Gate{circuit.SX, circuit.R, circuit.X}, func(g circuit.Gate) bool { return !slices.Contains(c.Basis, g) })
}

// entangler is the gate that the protocols run on a coupler.
func entangler(e *backends.Edge) circuit.Gate {
	if e.Gate == circuit.Unitary {
		return circuit.CX
	}
	return e.Gate
}

// inherited returns the base's noise, less that which measured figures replace. An entry that loses some of its places
// becomes one for each that is left.
func (b *builder) inherited() (kept []backends.Noise) {
	for _, n := range b.base.Noise {
		var left []backends.Noise
		lost := false
		keep := func(part backends.Noise, replaced bool) {
			if lost = lost || replaced; !replaced {
				left = append(left, part)
			}
		}
		for q := range b.base.Qubits {
			if part := n; reaches(&n, q) {
				part.Qubits = []int{q}
				b.splitOnQubit(part, q, keep)
			}
		}
		for _, pair := range b.base.pairs {
			if part := n; reaches(&n, pair[:]...) {
				part.Edge = &pair
				b.splitOnPair(part, pair, keep)
			}
		}
		if !lost {
			left = []backends.Noise{n}
		}
		kept = append(kept, left...)
	}
	return kept
}

func (b *builder) splitOnQubit(n backends.Noise, q int, keep func(backends.Noise, bool)) {
	switch n.Kind {
	case backends.Detuning:
		spread, mean := n, n
		if spread.Offset = 0; spread.Strength != 0 {
			keep(spread, b.has(at(chipmetric.Sigma, q)))
		}
		if mean.Strength = 0; mean.Offset != 0 {
			keep(mean, b.has(at(chipmetric.Offset, q)))
		}
	case backends.MeasurementFlip:
		keep(n, b.has(at(chipmetric.FlipUp, q)) && b.has(at(chipmetric.FlipDown, q)))
	case backends.ResetError:
		keep(n, b.has(at(chipmetric.ResetError, q)))
	case backends.Depolarizing, backends.Pauli, backends.Overrotation:
		var gates []circuit.Gate
		for _, g := range circuit.Gates() {
			switch {
			case g.Qubits() != 1 || !g.IsUnitary() || !follows(&n, g):
			case n.Kind == backends.Overrotation && b.has(ofPulse(g, q)), n.Kind != backends.Overrotation && b.has(at(chipmetric.GateError, q)):
				keep(n, true)
			default:
				gates = append(gates, g)
			}
		}
		if n.Gates = gates; gates != nil {
			keep(n, false)
		}
	default:
	}
}

func (b *builder) splitOnPair(n backends.Noise, pair [2]int, keep func(backends.Noise, bool)) {
	if n.Gates != nil && !slices.ContainsFunc(n.Gates, func(g circuit.Gate) bool { return g.Qubits() == 2 }) {
		return
	}
	switch n.Kind {
	case backends.ZZ:
		keep(n, b.has(at(chipmetric.ZZRate, pair[:]...)))
	case backends.Overrotation:
		keep(n, b.has(at(chipmetric.Angle, pair[:]...)))
	case backends.Depolarizing, backends.Pauli:
		keep(n, b.has(at(chipmetric.GateError, pair[:]...)))
	case backends.StrayTurn:
		for end, q := range pair {
			if part := n; n.Qubits == nil || slices.Contains(n.Qubits, q) {
				part.Qubits = []int{q}
				keep(part, b.has(ofStray(q, pair[1-end])))
			}
		}
	default:
	}
}
