package xeb

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/synthesis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// oneQubitGates are rz(−a), sx, rz(a + z) for a and z at each multiple of π/4. Stored counts name them by their index.
var oneQubitGates = func() (gates [64]circuit.Op) {
	turn := func(eighths int) circuit.Matrix2 {
		return circuit.One(circuit.RZ, 0, float64(eighths)*math.Pi/4).Matrix2()
	}
	for i := range gates {
		a, z := i/8, i%8
		theta, phi, lambda := synthesis.Euler(turn(a + z).Mul(circuit.One(circuit.SX, 0).Matrix2()).Mul(turn(-a)))
		gates[i] = circuit.One(circuit.U, 0, theta, phi, lambda)
	}
	return gates
}()

// design is an ideal circuit whose qubits are numbered by their classical bits. It travels with the counts in place
// of its probabilities, which are too many for a wide one.
type design struct {
	// patches are the sizes of the parts that no gate joins, which take the bits in order.
	patches []int
	// layers are the two-qubit gates, which the cycles take in turn.
	layers [][]circuit.Op
	// turns has, cycle by cycle and for one more, each qubit's index in oneQubitGates.
	turns []byte
}

func (d design) bits() (sum int) {
	for _, size := range d.patches {
		sum += size
	}
	return sum
}

// drawn returns the design with random turns, of which none follows itself. Those of a shallower circuit begin a deeper one's.
func (d design) drawn(rng *rand.Rand, depth int) design {
	n := d.bits()
	d.turns = make([]byte, n*(depth+1))
	for i := range d.turns {
		if i < n {
			d.turns[i] = byte(rng.IntN(len(oneQubitGates)))
		} else {
			d.turns[i] = byte((int(d.turns[i-n]) + 1 + rng.IntN(len(oneQubitGates)-1)) % len(oneQubitGates))
		}
	}
	return d
}

// each visits the layers of one- and two-qubit gates in order, which are good until the next visit.
func (d design) each(visit func(layer []circuit.Op)) {
	layer := make([]circuit.Op, d.bits())
	for cycle := 0; cycle*len(layer) < len(d.turns); cycle++ {
		if cycle > 0 {
			visit(d.layers[(cycle-1)%len(d.layers)])
		}
		for bit := range layer {
			layer[bit] = oneQubitGates[d.turns[cycle*len(layer)+bit]]
			layer[bit].A = uint16(bit)
		}
		visit(layer)
	}
}

// apart returns each patch's gates, on qubits that count from 0.
func (d design) apart() [][]circuit.Op {
	var patchOf, place []int
	for patch, size := range d.patches {
		for i := range size {
			patchOf, place = append(patchOf, patch), append(place, i)
		}
	}
	ops := make([][]circuit.Op, len(d.patches))
	d.each(func(layer []circuit.Op) {
		for _, op := range layer {
			ops[patchOf[op.A]] = append(ops[patchOf[op.A]], op.Mapped(place))
		}
	})
	return ops
}

// entangler is a native gate at its full strength.
func entangler(gate circuit.Gate, a, b int) circuit.Op {
	if gate.Params() > 0 {
		return circuit.Two(gate, a, b, math.Pi/2)
	}
	return circuit.Two(gate, a, b)
}

// The scoring fields of a design. Each coupler is three numbers: its layer and its two bits.
const patchesField, turnsField, couplersField, gatesField = "patch_sizes", "turns", "couplers", "coupler_gates"

func (d design) fields() schemas.Fields {
	var couplers []int
	var names []string
	for i, layer := range d.layers {
		for _, op := range layer {
			couplers, names = append(couplers, i, int(op.A), int(op.B)), append(names, op.Gate.String())
		}
	}
	return chip.Labelled(patchesField, d.patches, turnsField, d.turns, couplersField, couplers, gatesField, strings.Join(names, ","))
}

var errForeign = errors.New("it does not carry its ideal circuit; this model needs the counts of the protocol xeb")

func designOf(run *schemas.Counts) (d design, err error) {
	d.patches, _ = schemas.Lookup[[]int](run.Scoring, patchesField)
	d.turns, _ = schemas.Lookup[[]byte](run.Scoring, turnsField)
	couplers, _ := schemas.Lookup[[]int](run.Scoring, couplersField)
	names, n := strings.Split(run.Scoring.Text(gatesField), ","), run.Histogram.Bits
	if n == 0 || d.bits() != n || len(d.turns) == 0 || len(d.turns)%n != 0 || len(couplers) != 3*len(names) ||
		slices.Max(d.patches) > mostPatch || int(slices.Max(d.turns)) >= len(oneQubitGates) || slices.Min(couplers) < 0 || slices.Max(couplers) >= circuit.MaxQubits {
		return d, errForeign
	}
	for i, gateName := range names {
		layer, a, b := couplers[3*i], couplers[3*i+1], couplers[3*i+2]
		gate, known := circuit.GateNamed(gateName)
		if !known || max(a, b) >= n {
			return d, errForeign
		}
		for len(d.layers) <= layer {
			d.layers = append(d.layers, nil)
		}
		d.layers[layer] = append(d.layers[layer], entangler(gate, a, b))
	}
	return d, nil
}
