package mirror

import (
	"math"
	"math/bits"
	"math/rand/v2"
)

// sight describes a score that misses some errors of the outer layers. A pair's parity says nothing of an
// error on its control, and without caps no random Clifford turns a phase error on a pair into a flip.
// An error from deeper layers has spread to other qubits by the end, and is seen.
type sight struct {
	qubits int
	// layers are the first layers of the circuits, and so a sample of all layers.
	layers [][]couple
	// alternating says that every other layer holds only one-qubit gates, as in topological MQA.
	alternating bool
	// worth is a pair's mean factor in the score, by the flips that reach its control (1) and its target (2) before the last CX.
	worth [4]float64
}

// parityWorth is that of a pair that counts as one bit.
var parityWorth = [4]float64{1, 1, -0.5, -0.5}

// rawWorth is that of a pair whose two bits are both compared with the target, beside a pair without errors.
func rawWorth(angle float64) [4]float64 {
	turned := math.Pow(math.Sin(angle/2), 2)
	none, both := 1-0.75*turned, 0.25+0.75*turned
	return [4]float64{1, both / none, -0.5 / none, -0.5 / none}
}

// The sources of errors, which spread differently.
const (
	fromCX = iota
	fromOneQubit
)

// unseen holds, for each source, how many layers' worth of errors a circuit hides: entry i is for the length 2i + 2.
type unseen [2][]float64

// at interpolates along the length, and between the sources by the share of the errors that are of one qubit.
func (u unseen) at(length, oneQubitShare float64) float64 {
	place := min(max(length/2-1, 0), float64(len(u[fromCX])-1))
	mixed := func(i int) float64 { return (1-oneQubitShare)*u[fromCX][i] + oneQubitShare*u[fromOneQubit][i] }
	below, above := mixed(int(place)), mixed(int(math.Ceil(place)))
	return below + (above-below)*(place-math.Floor(place))
}

// unseen follows random errors through layers like the circuits' own, 64 at a time, and scores them after each.
func (s sight) unseen(rng *rand.Rand, longest float64) (u unseen) {
	// Beyond deepest layers every error counts as seen. places is about how many errors meet independent gates.
	const deepest, places = 150, 2048
	depths, batches := int(min(max(longest/2-1, 0), deepest)), max(16, places/s.qubits)
	for source := range u {
		missed := make([]float64, depths)
		for range batches {
			f := s.newErrors(rng, source)
			for depth := range missed {
				missed[depth] += s.score(f, s.layers[rng.IntN(len(s.layers))]) / float64(batches)
				if s.alternating && depth%2 == 0 {
					f.pass(rng, nil)
				} else {
					f.pass(rng, s.layers[rng.IntN(len(s.layers))])
				}
			}
		}
		u[source] = make([]float64, depths+1)
		for depth, share := range missed {
			if s.alternating && source == fromCX { // a layer has none of these errors, or twice the mean
				share = [2]float64{1, 2*share - 1}[depth%2]
			} else if s.alternating && depth > 0 && depth%2 == 0 { // its last layer is of Cliffords too
				share = missed[depth-1]
			}
			u[source][depth+1] = u[source][depth] + 2*share // once in each half
		}
	}
	return u
}

// frames holds 64 Pauli errors: for each qubit, which of them have an X and which a Z on it.
type frames struct {
	x, z []uint64
	busy []bool
}

func (s sight) newErrors(rng *rand.Rand, source int) frames {
	f := frames{make([]uint64, s.qubits), make([]uint64, s.qubits), make([]bool, s.qubits)}
	put := func(q, pauli, lane int) {
		f.x[q], f.z[q] = f.x[q]|uint64(pauli&1)<<lane, f.z[q]|uint64(pauli>>1&1)<<lane
	}
	for lane := range 64 {
		if source == fromOneQubit {
			put(rng.IntN(s.qubits), 1+rng.IntN(3), lane)
			continue
		}
		var layer []couple
		for len(layer) == 0 { // some layer has a pair, or the score would miss nothing
			layer = s.layers[rng.IntN(len(s.layers))]
		}
		pair, pauli := layer[rng.IntN(len(layer))], 1+rng.IntN(15)
		put(pair[0], pauli, lane)
		put(pair[1], pauli>>2, lane)
	}
	return f
}

func (f frames) mark(layer []couple) {
	clear(f.busy)
	for _, pair := range layer {
		f.busy[pair[0]], f.busy[pair[1]] = true, true
	}
}

// pass takes the errors through CXs, and random Cliffords on the other qubits.
func (f frames) pass(rng *rand.Rand, layer []couple) {
	f.mark(layer)
	for _, pair := range layer {
		f.x[pair[1]] ^= f.x[pair[0]]
		f.z[pair[0]] ^= f.z[pair[1]]
	}
	for q, busy := range f.busy {
		if !busy {
			axes, pick := [3]uint64{f.x[q], f.z[q], f.x[q] ^ f.z[q]}, rng.IntN(6)
			f.x[q], f.z[q] = axes[pick%3], axes[(pick+1+pick/3)%3]
		}
	}
}

// score is the errors' mean polarization if the layer is the last: 0 for random bits, 1 if none is seen.
func (s sight) score(f frames, last []couple) float64 {
	f.mark(last)
	var seen uint64 // under a random Clifford, any error on a qubit scores 0 on average
	for q, busy := range f.busy {
		if !busy {
			seen |= f.x[q] | f.z[q]
		}
	}
	total := 0.0
	for lanes := ^seen; lanes != 0; lanes &= lanes - 1 {
		lane, product := bits.TrailingZeros64(lanes), 1.0
		for _, pair := range last {
			product *= s.worth[f.x[pair[0]]>>lane&1|f.x[pair[1]]>>lane&1<<1]
		}
		total += product
	}
	// Errors spread evenly over all Paulis but the identity in the end, and must then score 0.
	random := math.Ldexp(math.Pow((s.worth[0]+s.worth[1]+s.worth[2]+s.worth[3])/4, float64(len(last))), -2*(s.qubits-2*len(last)))
	identity := math.Ldexp(1, -2*s.qubits)
	spread := (random - identity) / (1 - identity)
	return (total/64 - spread) / (1 - spread)
}
