// Package layers cuts a circuit into layers of two-qubit Clifford gates, and writes them twirled, in the one form in
// which their noise is both learnt and rescaled. It may import circuit, backends, pipeline and the helpers under internal.
package layers

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// Layer is two-qubit Clifford gates on disjoint pairs, each of which squares to a Pauli.
type Layer struct {
	Gates     []circuit.Op
	cliffords []clifford.Two
	// on gives the gate that acts on a qubit.
	on map[int]int
}

// squaresToPauli says whether a gate, run twice, turns every Pauli into itself up to sign.
func squaresToPauli(c clifford.Two) bool {
	twice := c.Then(c)
	for p := range clifford.Pauli(16) {
		if a, b, _ := twice.Conjugate(p&3, p>>2); a|b<<2 != p {
			return false
		}
	}
	return true
}

// add says false for a gate that no layer can hold.
func (l *Layer) add(op circuit.Op) bool {
	c, ok := clifford.TwoOfOp(op)
	if !ok || op.Gate == circuit.Unitary || !squaresToPauli(c) {
		return false
	}
	if l.on == nil {
		l.on = map[int]int{}
	}
	op.Role, l.on[int(op.A)], l.on[int(op.B)] = circuit.Plain, len(l.Gates), len(l.Gates)
	l.Gates, l.cliffords = append(l.Gates, op), append(l.cliffords, c)
	return true
}

// String names the layer, as "cz 0 1; rxx 2 3 1.57079633".
func (l *Layer) String() string {
	var words []string
	for _, op := range slices.SortedFunc(slices.Values(l.Gates), func(a, b circuit.Op) int { return cmp.Compare(a.A, b.A) }) {
		word := fmt.Sprint(op.Gate, " ", op.A, op.B)
		if op.Gate.Params() > 0 {
			word += fmt.Sprintf(" %.9g", op.Params[0])
		}
		words = append(words, word)
	}
	return strings.Join(words, "; ")
}

// Parse undoes String.
func Parse(text string) (*Layer, error) {
	l := new(Layer)
	for word := range strings.SplitSeq(text, "; ") {
		var op circuit.Op
		var name, angle string
		read, _ := fmt.Sscan(word, &name, &op.A, &op.B, &angle)
		op.Gate, _ = circuit.GateNamed(name)
		if op.Params[0], _ = strconv.ParseFloat(angle, 64); read < 3 || op.Gate == circuit.Unitary || !l.add(op) {
			return nil, fmt.Errorf("%.60q is not a layer of gates", text)
		}
	}
	return l, nil
}

// Image returns U·p·U†, and whether it is negated.
func (l *Layer) Image(p observed.Pauli) (image observed.Pauli, negative bool) {
	letter := func(q uint16) clifford.Pauli {
		if i := slices.IndexFunc(p, func(f observed.Factor) bool { return f.Qubit == int(q) }); i >= 0 {
			return p[i].Letter
		}
		return clifford.I
	}
	var done []int
	for _, f := range p {
		if i, busy := l.on[f.Qubit]; !busy {
			image = append(image, f)
		} else if !slices.Contains(done, i) {
			op := l.Gates[i]
			a, b, minus := l.cliffords[i].Conjugate(letter(op.A), letter(op.B))
			image = append(image, observed.Factor{Qubit: int(op.A), Letter: a}, observed.Factor{Qubit: int(op.B), Letter: b})
			done, negative = append(done, i), negative != minus
		}
	}
	slices.SortFunc(image, func(a, b observed.Factor) int { return a.Qubit - b.Qubit })
	return slices.DeleteFunc(image, func(f observed.Factor) bool { return f.Letter == clifford.I }), negative
}

// Turn is a one-qubit gate.
type Turn struct {
	Qubit  int
	Matrix circuit.Matrix2
}

// Circuit alternates one-qubit gates and layers: Turns[i] come before Layers[i], and the last before the Measurements.
type Circuit struct {
	Qubits       []int
	Layers       []*Layer
	Turns        [][]Turn
	Measurements []circuit.Op
}

// Split puts each two-qubit gate into the earliest layer that its qubits and the barriers allow.
func Split(c *circuit.Circuit, device *backends.Device) (*Circuit, error) {
	if err := schedule.Fit(c, device); err != nil {
		return nil, err
	}
	s, level := &Circuit{Qubits: c.UsedQubits(), Turns: make([][]Turn, 1)}, make([]int, c.Qubits)
	for i, part := range schedule.Parts(c.Ops, c.Qubits, c.Bits) {
		op, at := c.Ops[i], 0
		for q := range op.Qubits() {
			at = max(at, level[q])
		}
		switch {
		case part == schedule.After:
			continue
		case part != schedule.Body:
			s.Measurements = append(s.Measurements, op)
		case op.Gate == circuit.Barrier:
		case op.Gate == circuit.Delay:
			return nil, fmt.Errorf("%s has noise that belongs to no layer; remove the delays", schedule.Locate(c, i))
		case !op.Gate.IsUnitary() || op.Condition() != nil:
			return nil, fmt.Errorf("%s is a reset, a conditional operation or a mid-circuit measurement, which no layer can hold", schedule.Locate(c, i))
		case op.Gate.Qubits() == 1:
			s.Turns[at] = append(s.Turns[at], Turn{int(op.A), op.Matrix2()})
		default:
			if at == len(s.Layers) {
				s.Layers, s.Turns = append(s.Layers, new(Layer)), append(s.Turns, nil)
			}
			if !s.Layers[at].add(op) {
				return nil, fmt.Errorf("%s is not a Clifford gate such as cz, cx, ecr or rxx(π/2), so its noise cannot be twirled; "+
					"transpile for a device whose basis has one, or use fold", schedule.Locate(c, i))
			}
			at++
		}
		for q := range op.Qubits() {
			level[q] = at
		}
	}
	return s, nil
}
