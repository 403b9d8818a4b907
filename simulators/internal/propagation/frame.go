package propagation

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/clifford"
)

// negligible is the size below which an angle or a coefficient is taken for rounding error.
const negligible = 1e-13

// lookBack bounds the search for an earlier rotation about the same axis.
const lookBack = 1 << 12

type kind uint8

const (
	// rotation turns about the first probe.
	rotation kind = iota
	// damping scales the terms that anticommute with any probe.
	damping
	// local is a channel on one qubit, whose Z and X are the probes.
	local
)

// channel scales a qubit's X, Y and Z, and adds shift × I for each Z.
type channel struct{ x, y, z, shift float64 }

var noChannel = channel{x: 1, y: 1, z: 1}

// event is a rotation or noise, as it looks once the Clifford gates before it have been moved behind it.
type event struct {
	kind   kind
	probes []clifford.String
	// amount is the angle of a rotation, or the factor of damping.
	amount  float64
	channel channel
}

// factor is a Pauli on one qubit.
type factor struct {
	qubit  int
	letter clifford.Pauli
}

// frame absorbs a program's Clifford gates, so that they cost nothing for each term.
type frame struct {
	// x and z hold C†·P·C for each qubit's X and Z, where C is the Clifford gates so far.
	x, z []clifford.String
	// pending is each qubit's noise since its last gate.
	pending []channel
	events  []event
}

func newFrame(qubits int) *frame {
	f := &frame{pending: slices.Repeat([]channel{noChannel}, qubits)}
	for q := range qubits {
		f.x, f.z = append(f.x, clifford.NewString(qubits)), append(f.z, clifford.NewString(qubits))
		f.x[q].Set(q, clifford.X)
		f.z[q].Set(q, clifford.Z)
	}
	return f
}

// image returns a product of factors on different qubits in the frame.
func (f *frame) image(factors ...factor) clifford.String {
	s := clifford.NewString(len(f.x))
	for _, p := range factors {
		if p.letter&clifford.X != 0 {
			s.Mul(f.x[p.qubit])
		}
		if p.letter&clifford.Z != 0 && s.Mul(f.z[p.qubit]) {
			s.Negative = !s.Negative // Y is i·X·Z, and Mul has left out another i
		}
	}
	return s
}

// turn applies exp(−i·angle·P/2). The nearest multiple of a quarter turn enters the frame.
func (f *frame) turn(angle float64, axis ...factor) {
	quarters := math.Round(angle / (math.Pi / 2))
	rest, count := angle-quarters*math.Pi/2, int(math.Mod(quarters, 4))&3
	if count == 0 && math.Abs(rest) < negligible {
		return
	}
	for _, p := range axis {
		if noise := f.pending[p.qubit]; len(axis) > 1 || p.letter != clifford.Z || noise.x != noise.y {
			f.flush(p.qubit)
		}
	}
	image := f.image(axis...)
	for range count {
		for _, p := range axis {
			// A quarter turn about G takes a Pauli P that anticommutes with it to i·G·P, which is −i·P·G.
			if p.letter&clifford.Z != 0 {
				f.x[p.qubit].Mul(image)
			}
			if p.letter&clifford.X != 0 {
				f.z[p.qubit].Mul(image)
			}
		}
	}
	if math.Abs(rest) >= negligible {
		f.rotate(image, rest)
	}
}

// rotate joins a rotation to an earlier one about its axis, if all between commutes with it. So folds cancel.
func (f *frame) rotate(axis clifford.String, angle float64) {
	if axis.Negative {
		axis.Negative, angle = false, -angle
	}
	for i := len(f.events) - 1; i >= max(0, len(f.events)-lookBack); i-- {
		e := &f.events[i]
		if e.kind == rotation && e.probes[0].Equal(axis) {
			if e.amount += angle; math.Abs(e.amount) < negligible {
				f.events = slices.Delete(f.events, i, i+1)
			}
			return
		}
		if slices.ContainsFunc(e.probes, func(p clifford.String) bool { return !p.Commutes(axis) }) {
			break
		}
	}
	f.events = append(f.events, event{kind: rotation, probes: []clifford.String{axis}, amount: angle})
}

// disturb adds noise on one qubit.
func (f *frame) disturb(qubit int, next channel) {
	c := &f.pending[qubit]
	*c = channel{c.x * next.x, c.y * next.y, c.z * next.z, c.shift*next.z + next.shift}
}

func (f *frame) flush(qubit int) {
	if c := f.pending[qubit]; c != noChannel {
		f.events = append(f.events, event{kind: local, probes: []clifford.String{f.z[qubit].Clone(), f.x[qubit].Clone()}, channel: c})
		f.pending[qubit] = noChannel
	}
}

// damp scales the terms that anticommute with any of some Paulis on two qubits.
func (f *frame) damp(by float64, a, b int, probes ...clifford.String) {
	f.flush(a)
	f.flush(b)
	f.events = append(f.events, event{kind: damping, probes: probes, amount: by})
}
