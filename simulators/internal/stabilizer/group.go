package stabilizer

import (
	"math/bits"
	"slices"
)

const (
	maxGroupQubits = 6
	// maxGroupBits bounds a group's snapshot rows and its measurements, so that each fit a word.
	maxGroupBits = 64
	// maxCached bounds the frames whose outcomes a group remembers.
	maxCached = 1 << 10
)

// group is a few qubits at the start of the circuit, with every non-Clifford gate
// and every measurement that acts on them once carried back there. In a mirror
// circuit with rotations after its first layer, each pair is one group.
//
// A frame F passes a gate G unchanged and leaves F·G·F in its place. So a shot's
// frames decide which gates the group's small state vector undergoes, and that
// vector gives the outcomes which the final frames then flip.
type group struct {
	qubits int
	gates  [][]term
	// rows are the snapshot rows of the frames that the gates meet.
	rows []int
	// observed are the measured Paulis, and bits where their values go.
	observed []small
	bits     []int
}

// small is the Pauli phase·X^x·Z^z on a group's qubits.
type small struct {
	x, z  uint64
	phase complex128
}

// term is one Pauli in a gate's expansion. Each frame bit in flippedBy negates it.
type term struct {
	small
	weight    complex128
	flippedBy uint64
}

// outcome is a value of a group's bits, with its chance given that no earlier one in the list came up.
type outcome struct {
	value  uint64
	chance float64
}

// addTo adds weight·p·state to sum.
func (p small) addTo(sum, state []complex128, weight complex128) {
	signed := [2]complex128{weight * p.phase, -weight * p.phase}
	for i, amplitude := range state {
		sum[uint64(i)^p.x] += signed[parity(uint64(i)&p.z)] * amplitude
	}
}

// outcomes lists what the group can show in a shot whose gates meet the given frames.
func (g *group) outcomes(frames uint64) []outcome {
	state, next := make([]complex128, 1<<g.qubits), make([]complex128, 1<<g.qubits)
	state[0] = 1
	for _, terms := range g.gates {
		clear(next)
		for _, t := range terms {
			t.addTo(next, state, t.weight*complex(1-2*float64(parity(frames&t.flippedBy)), 0))
		}
		state, next = next, state
	}
	list := g.branch(nil, state, 0, 0)
	remaining := 0.0
	for i := len(list) - 1; i >= 0; i-- {
		remaining += list[i].chance
		list[i].chance /= remaining
	}
	return list
}

// branch appends the outcomes of the measurements from the given one on, with their plain chances.
func (g *group) branch(list []outcome, state []complex128, measurement int, value uint64) []outcome {
	weight := 0.0
	for _, amplitude := range state {
		weight += real(amplitude)*real(amplitude) + imag(amplitude)*imag(amplitude)
	}
	if weight < negligible {
		return list
	}
	if measurement == len(g.observed) {
		return append(list, outcome{value, weight})
	}
	for bit, sign := range [...]complex128{1, -1} {
		projected := slices.Clone(state)
		g.observed[measurement].addTo(projected, state, sign)
		for i := range projected {
			projected[i] *= 0.5
		}
		list = g.branch(list, projected, measurement+1, value|uint64(bit)<<measurement)
	}
	return list
}

// sampleGroup adds a group's outcomes to the record, for all shots of a word that met the same frames at once.
func (f *frames) sampleGroup(index int) {
	g := f.groups[index]
	for w := range (f.shots + 63) / 64 {
		for left := ^uint64(0); left != 0; {
			first, alike, met := bits.TrailingZeros64(left), left, uint64(0)
			for i, row := range g.rows {
				word := f.snapshot.row(row)[w]
				bit := word >> first & 1
				met |= bit << i
				alike &^= word ^ -bit
			}
			left &^= alike
			for _, o := range f.outcomesOf(index, met) {
				shown := coinFlips(f.src, o.chance, alike)
				alike &^= shown
				for value := o.value; value != 0; value &= value - 1 {
					f.record.row(g.bits[bits.TrailingZeros64(value)])[w] ^= shown
				}
			}
		}
	}
}

func (f *frames) outcomesOf(index int, met uint64) []outcome {
	list, known := f.odds[index][met]
	if !known {
		if f.odds[index] == nil || len(f.odds[index]) == maxCached {
			f.odds[index] = map[uint64][]outcome{}
		}
		list = f.groups[index].outcomes(met)
		f.odds[index][met] = list
	}
	return list
}
