package stim

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Model is a circuit's noise as independent faults, each with another effect.
type Model struct {
	Detectors, Observables int
	Faults                 []Fault
	// Sectors has a number for each detector and then each observable. Two share it if they ever have the same Pauli on
	// a qubit, so in a CSS code, whatever its one-qubit gates, the X checks and the Z checks are in different sectors.
	Sectors []int32
}

// Fault fires some detectors, in rising order, and flips the observables whose bits are set.
type Fault struct {
	// Probability is 0 for a fault that a two-qubit gate or a measurement could have, but that the noise leaves out.
	Probability float64
	Detectors   []int32
	Flips       uint32
}

// Either is the chance that just one of two independent faults happens.
func Either(p, q float64) float64 { return p + q - 2*p*q }

// Fractions returns the share of shots in which each detector fires.
func (m *Model) Fractions() []float64 {
	fractions := make([]float64, m.Detectors)
	for _, f := range m.Faults {
		for _, d := range f.Detectors {
			fractions[d] = Either(fractions[d], f.Probability)
		}
	}
	return fractions
}

// mostFired bounds the detectors of one fault. No code that matching decodes comes near it.
const mostFired = 200

// analysis runs backwards through a circuit, and knows at each point what any Pauli there would do.
type analysis struct {
	*Model
	// qubits has the effects of X and Z on each, and records that of misreading each measurement still to be met.
	qubits  [][2]effect
	records []effect
	// declared counts the detectors still to be met.
	declared int
	known    map[uint64]int32
	// random holds what anticommutes with a measurement or a reset.
	random []int32
}

// Model derives the circuit's detector error model.
func (c *Circuit) Model(ctx context.Context) (*Model, error) {
	a := &analysis{Model: &Model{Detectors: c.Detectors, Observables: c.Observables, Sectors: make([]int32, c.Detectors+c.Observables)},
		qubits: make([][2]effect, c.qubits), records: make([]effect, len(c.Measured)), declared: c.Detectors, known: map[uint64]int32{}}
	for i := range a.Sectors {
		a.Sectors[i] = int32(i)
	}
	for _, in := range slices.Backward(c.steps) {
		for _, group := range slices.Backward(in.groups) {
			if a.undo(in, group); len(a.random) > 0 {
				return nil, in.errorf("%s is random even without noise, because of this instruction", a.name(a.random[0]))
			}
			for _, t := range group {
				if t.kind == qubitTarget && len(a.qubits[t.index][0].members)+len(a.qubits[t.index][1].members) > mostFired {
					return nil, in.errorf("a fault on qubit %d would fire more than %d detectors, so matching cannot decode this code", t.index, mostFired)
				}
			}
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	for q, effects := range a.qubits {
		if random := effects[1].members; len(random) > 0 {
			return nil, fmt.Errorf("%s is random even without noise, because qubit %d starts in |0⟩", a.name(random[0]), q)
		}
	}
	for i := range a.Sectors {
		a.Sectors[i] = sectors(a.Sectors).root(int32(i))
	}
	slices.Reverse(a.Faults)
	return a.Model, nil
}

func (a *analysis) name(member int32) string {
	if int(member) >= a.Detectors {
		return fmt.Sprintf("observable %d", int(member)-a.Detectors)
	}
	return fmt.Sprintf("detector %d", member)
}

func (a *analysis) undo(in *instruction, group []target) {
	switch in.kind {
	case detector:
		a.declared--
		a.include(a.declared, group)
	case observable:
		a.include(a.Detectors+int(in.arguments[0]), group)
	case unitary:
		a.undoGate(in.gate, group)
	case reset, measureAndReset:
		if a.random = a.effectOf(group).members; len(a.random) > 0 {
			return
		}
		if a.qubits[group[0].index] = [2]effect{}; in.kind == measureAndReset {
			a.undoMeasurement(in, group)
		}
	case measure:
		a.undoMeasurement(in, group)
	case independent:
		a.add(&generators{a.effectOf(group)}, x, in.arguments[0])
	case depolarize:
		a.addDepolarizing(a.generators(group), len(group), in.arguments[0])
	default:
		a.addChannel(a.generators(group), in.arguments)
	}
}

func (a *analysis) record(t target) *effect { return &a.records[len(a.records)-int(t.index)] }

func (a *analysis) include(member int, records []target) {
	for _, t := range records {
		*a.record(t) = a.record(t).plus(single(member))
	}
}

func (a *analysis) generators(group []target) *generators {
	g := new(generators)
	for i, t := range group {
		copy(g[2*i:], a.qubits[t.index][:])
	}
	return g
}

// effectOf returns that of the product of the targets' Paulis.
func (a *analysis) effectOf(group []target) (sum effect) {
	for i, t := range group {
		sum = sum.plus(a.generators(group[i : i+1]).of(t.pauli))
	}
	return sum
}

func (a *analysis) undoGate(g *gate, group []target) {
	if bit := slices.IndexFunc(group, func(t target) bool { return t.kind != qubitTarget }); bit >= 0 {
		if qubit := group[1-bit]; group[bit].kind == recordTarget && qubit.kind == qubitTarget {
			qubit.pauli = g.controls[1-bit]
			*a.record(group[bit]) = a.record(group[bit]).plus(a.effectOf([]target{qubit}))
		}
		return
	}
	after := a.generators(group)
	for i, t := range group {
		a.qubits[t.index] = [2]effect{after.of(g.images[2*i]), after.of(g.images[2*i+1])}
	}
	if len(group) == 2 {
		a.addDepolarizing(after, 2, 0)
		a.joinSectors(group)
	}
}

func (a *analysis) undoMeasurement(in *instruction, group []target) {
	last := len(a.records) - 1
	misread := a.records[last]
	a.records, a.random = a.records[:last], a.effectOf(group).members
	chance := 0.0
	if len(in.arguments) > 0 {
		chance = in.arguments[0]
	}
	a.add(&generators{misread}, x, chance)
	for _, t := range group {
		for i, generator := range [...]pauli{x, z} {
			if q := &a.qubits[t.index]; anticommute(generator, t.pauli) {
				q[i] = q[i].plus(misread)
			}
		}
	}
	sectors(a.Sectors).join(misread.members, nil)
	a.joinSectors(group)
}

func (a *analysis) joinSectors(group []target) {
	for _, t := range group {
		sectors(a.Sectors).join(a.qubits[t.index][0].members, a.qubits[t.index][1].members)
	}
}

// add merges an independent fault with the one that has its effect.
func (a *analysis) add(g *generators, p pauli, chance float64) {
	key := g.keyOf(p)
	if key == 0 {
		return
	}
	if i, known := a.known[key]; known {
		a.Faults[i].Probability = Either(a.Faults[i].Probability, chance)
		return
	}
	f := Fault{Probability: chance, Detectors: g.of(p).members}
	for n := len(f.Detectors); n > 0 && int(f.Detectors[n-1]) >= a.Detectors; n-- {
		f.Flips, f.Detectors = f.Flips|1<<(int(f.Detectors[n-1])-a.Detectors), f.Detectors[:n-1]
	}
	a.known[key], a.Faults = int32(len(a.Faults)), append(a.Faults, f)
}

// addDepolarizing adds the independent Paulis that make up the channel. Past full mixing there are none, and that is taken instead.
func (a *analysis) addDepolarizing(g *generators, qubits int, chance float64) {
	paulis := float64(int(1) << (2 * qubits))
	each := -math.Expm1(math.Log1p(-min(1, chance*paulis/(paulis-1)))*2/paulis) / 2
	for p := pauli(1); p < pauli(paulis); p++ {
		a.add(g, p, each)
	}
}

// addChannel takes exclusive chances in Stim's order. Those of one qubit are exactly independent faults, if any such exist.
// Otherwise Paulis of one effect are summed, and the sums are taken as independent.
func (a *analysis) addChannel(g *generators, chances []float64) {
	order := [...]pauli{0, x, y, z}
	if len(chances) == 3 {
		if apart, exact := independently([3]float64(chances)); exact {
			for i, chance := range apart {
				a.add(g, order[i+1], chance)
			}
			return
		}
	}
	var sums [16]float64
	for i, chance := range chances {
		p := order[(i+1)%4]
		if len(chances) > 3 {
			p = order[(i+1)/4] | p<<2
		}
		alike := pauli(0)
		for g.keyOf(alike) != g.keyOf(p) {
			alike++
		}
		sums[alike] += chance
	}
	for p, sum := range sums {
		if sum > 0 {
			a.add(g, pauli(p), sum)
		}
	}
}

// independently solves for the chances of independent X, Y and Z from the factors by which the channel shrinks each Pauli.
func independently(chances [3]float64) (apart [3]float64, exact bool) {
	const rounding = 1e-14
	var shrink [3]float64
	for i := range shrink {
		shrink[i] = math.Log1p(-2 * (chances[(i+1)%3] + chances[(i+2)%3]))
	}
	for i := range apart {
		chance := -math.Expm1((shrink[(i+1)%3]+shrink[(i+2)%3]-shrink[i])/2) / 2
		if math.IsNaN(chance) || chance < -rounding {
			return apart, false
		}
		if chance > rounding*rounding && (chances[i] > 0 || chance > rounding) {
			apart[i] = chance
		}
	}
	return apart, true
}
