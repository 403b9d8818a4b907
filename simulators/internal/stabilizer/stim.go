package stabilizer

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/noisy"
)

// WriteStim writes a Clifford program and its noise in Stim's circuit format.
// Comments at the top say what the format could not hold exactly, and which
// classical bit each measurement fills unless measurement i fills bit i.
func WriteStim(w io.Writer, p *noisy.Program) error {
	if op := firstNonClifford(p); op != nil {
		return fmt.Errorf("%w: Stim's format cannot hold %s; export it as qasm2 or qasm3", ErrNotClifford, describe(op))
	}
	s := &stimCircuit{level: make([]int, p.Qubits), spellings: map[clifford.Two]spelling{}}
	final, _ := p.Final()
	var last []noisy.Op
	for i, op := range p.Ops {
		switch {
		case op.Condition() != nil:
			return errors.New("a circuit with conditional gates cannot be written in Stim's format; export it as qasm2 or qasm3")
		case final[i]:
			last = append(last, op)
		default:
			s.addOp(op.Twirled())
		}
	}
	slices.SortFunc(last, func(a, b noisy.Op) int { return cmp.Compare(a.B, b.B) })
	for _, op := range last {
		s.addOp(op)
	}

	out := bufio.NewWriter(w)
	if !p.HasPauliNoiseOnly() {
		fmt.Fprintln(out, "# Relaxation and coherent errors are replaced by their Pauli twirls.")
	}
	if s.evenedReadout {
		fmt.Fprintln(out, "# Each readout error is the mean of its two directions.")
	}
	if !s.recordsInOrder(p.Bits) {
		fmt.Fprintln(out, "# The measurements fill, in order, the classical bits", s.bits)
	}
	for _, moment := range s.moments {
		for _, line := range moment {
			fmt.Fprintf(out, "%s%s\n", line.name, line.targets)
		}
	}
	return out.Flush()
}

// stimCircuit gathers like operations that can run side by side on one line, which Stim runs fastest.
type stimCircuit struct {
	moments [][]stimLine
	// level is the first moment in which each qubit is free.
	level         []int
	bits          []int
	evenedReadout bool
	spellings     map[clifford.Two]spelling
}

type stimLine struct {
	name    string
	targets []byte
}

func (s *stimCircuit) addOp(op noisy.Op) {
	switch a, b, p := int(op.A), int(op.B), op.Params; op.Kind {
	case noisy.Gate:
		if one, ok := clifford.OneOfOp(op.Op); ok {
			s.addOne(one, a)
		} else {
			two, _ := clifford.TwoOfOp(op.Op)
			s.addTwo(two, a, b)
		}
	case noisy.Measure:
		s.addMeasurement(op)
	case noisy.Reset:
		s.add("R", a)
	case noisy.Pauli:
		if p[0] == p[1] && p[1] == p[2] {
			s.add(withChances("DEPOLARIZE1", min(1, 3*p[0])), a)
		} else {
			s.add(withChances("PAULI_CHANNEL_1", p[:]...), a)
		}
	case noisy.Depolarize:
		s.add(withChances("DEPOLARIZE2", min(1, p[0]*15/16)), a, b)
	default:
		var chances [16]float64 // in the order II, IX, IY, IZ, XI and so on
		onA, onB := op.Axis()
		chances[4*(onA-circuit.ID)+onB-circuit.ID] = p[0]
		s.add(withChances("PAULI_CHANNEL_2", chances[1:]...), a, b)
	}
}

// addMeasurement comes after all that has been added, so that the record keeps its order.
func (s *stimCircuit) addMeasurement(op noisy.Op) {
	name := "M"
	if mean := (op.Params[0] + op.Params[1]) / 2; mean > 0 {
		name = withChances(name, mean)
	}
	s.evenedReadout = s.evenedReadout || op.Params[0] != op.Params[1]
	s.bits = append(s.bits, int(op.B))
	at := len(s.moments)
	if at > 0 && s.moments[at-1][0].name == name {
		at--
	}
	s.level[op.A] = max(s.level[op.A], at)
	s.add(name, int(op.A))
}

func (s *stimCircuit) recordsInOrder(bits int) bool {
	for i, bit := range s.bits {
		if i != bit {
			return false
		}
	}
	return len(s.bits) == bits
}

func (s *stimCircuit) add(name string, qubits ...int) {
	at := 0
	for _, q := range qubits {
		at = max(at, s.level[q])
	}
	if at == len(s.moments) {
		s.moments = append(s.moments, nil)
	}
	i := slices.IndexFunc(s.moments[at], func(line stimLine) bool { return line.name == name })
	if i < 0 {
		i, s.moments[at] = len(s.moments[at]), append(s.moments[at], stimLine{name: name})
	}
	line := &s.moments[at][i]
	for _, q := range qubits {
		line.targets = strconv.AppendInt(append(line.targets, ' '), int64(q), 10)
		s.level[q] = at + 1
	}
}

func withChances(name string, chances ...float64) string {
	text, separator := []byte(name), byte('(')
	for _, chance := range chances {
		text, separator = strconv.AppendFloat(append(text, separator), chance, 'g', -1, 64), ','
	}
	return string(append(text, ')'))
}
