package codes

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/qec/decoder"
	"github.com/qplumb/qplumb/schemas"
)

// The labels of a memory experiment's rows.
const (
	CodeLabel     = "code"
	DistanceLabel = "distance"
	RoundsLabel   = "rounds"
	BasisLabel    = "basis"
)

// Its scoring fields.
const (
	qubitsField = "code_qubits"
	onesField   = "start_ones"
	resetField  = "reset"
)

// Memory is one circuit: it prepares the data, measures every check in each round, and then the data. Its
// classical bits are in that order.
type Memory struct {
	Code, Basis      string
	Distance, Rounds int
	// Reset says that the checks return to |0⟩ after each round.
	Reset bool
	// Qubits gives the device's qubit at each site, and Ones the sites of the data that start in |1⟩ or |−⟩.
	Qubits, Ones []int
}

// Head returns the labels and scoring fields that Of reads.
func (m *Memory) Head() (head schemas.Head) {
	head.Labels = head.Labels.With(CodeLabel, m.Code).With(DistanceLabel, m.Distance).With(RoundsLabel, m.Rounds).With(BasisLabel, m.Basis)
	head.Scoring = head.Scoring.With(qubitsField, m.Qubits).With(onesField, m.Ones).With(resetField, m.Reset)
	return head
}

// ErrNoMemory is the error of a row that some other protocol made.
var ErrNoMemory = errors.New(`it does not come from the protocol "memory", nor from a table of syndromes`)

// Of returns the experiment behind a row.
func Of(head schemas.Head) (*Memory, error) {
	m := &Memory{Code: head.Labels.Text(CodeLabel), Basis: head.Labels.Text(BasisLabel),
		Distance: head.Labels.Int(DistanceLabel), Rounds: head.Labels.Int(RoundsLabel)}
	m.Qubits, _ = schemas.Lookup[[]int](head.Scoring, qubitsField)
	m.Ones, _ = schemas.Lookup[[]int](head.Scoring, onesField)
	m.Reset, _ = schemas.Lookup[bool](head.Scoring, resetField)
	switch {
	case m.Qubits == nil:
		return nil, ErrNoMemory
	case m.Code != Repetition && m.Code != Surface, m.Basis != X && m.Basis != Z, m.Distance < 3, m.Distance%2 == 0,
		m.Rounds < 1, m.Rounds > MostRounds(m.Code, m.Distance), len(m.Qubits) != Size(m.Code, m.Distance):
		return nil, fmt.Errorf("its labels do not describe the code on its %d qubits", len(m.Qubits))
	}
	return m, nil
}

// MostRounds is the number of rounds whose measurements a circuit has room for.
func MostRounds(code string, distance int) int {
	checks := Size(code, distance) / 2
	return (circuit.MaxQubits - checks - 1) / max(checks, 1)
}

// Layout returns the experiment's code.
func (m *Memory) Layout() *Layout { return NewLayout(m.Code, m.Distance, m.Basis) }

// Circuit returns the experiment in H, X and CX. Barriers make the checks of a round measure together.
func (m *Memory) Circuit() *circuit.Circuit {
	l := m.Layout()
	c := &circuit.Circuit{Qubits: slices.Max(m.Qubits) + 1, Bits: m.Rounds*len(l.Checks) + len(l.Data), Placed: true}
	all, bit := circuit.Fence(slices.Sorted(slices.Values(m.Qubits))...), 0
	each := func(gate circuit.Gate, sites []int) {
		for _, q := range sites {
			if gate == circuit.Measure {
				c.Add(circuit.Measurement(m.Qubits[q], bit))
				bit++
			} else {
				c.Add(circuit.One(gate, m.Qubits[q]))
			}
		}
	}
	var checks, inX []int
	for _, check := range l.Checks {
		checks = append(checks, check.Qubit)
	}
	if m.Basis == X {
		inX = l.Data
	}
	each(circuit.X, m.Ones)
	each(circuit.H, inX)
	for round := 1; round <= m.Rounds; round++ {
		each(circuit.H, l.Turned)
		for _, gate := range slices.Concat(l.Layers...) {
			c.Add(circuit.Two(circuit.CX, m.Qubits[gate[0]], m.Qubits[gate[1]]))
		}
		if each(circuit.H, l.Turned); round == m.Rounds {
			break
		}
		c.Add(all)
		if each(circuit.Measure, checks); m.Reset {
			each(circuit.Reset, checks)
		}
		c.Add(all)
	}
	each(circuit.H, inX)
	c.Add(all)
	each(circuit.Measure, checks)
	each(circuit.Measure, l.Data)
	return c
}

// Detector says which check a detector watches, by its site, and when. The final data give round Rounds.
type Detector struct{ Site, Round int }

// Reader returns the detectors and the observable as parities of the circuit's bits, and where each detector lies.
func (m *Memory) Reader() (*decoder.Reader, []Detector) {
	l := m.Layout()
	// result is the bits of a check's value in a round. A check that is not reset adds each value to its last.
	result := func(check, round int) []int32 {
		switch bit := int32(round*len(l.Checks) + check); {
		case round < 0 || round == m.Rounds:
			return nil
		case m.Reset || round == 0:
			return []int32{bit}
		default:
			return []int32{bit - int32(len(l.Checks)), bit}
		}
	}
	final := func(data []int) (p decoder.Parity) {
		for _, q := range data {
			at, _ := slices.BinarySearch(l.Data, q)
			p.Bits, p.Odd = append(p.Bits, int32(m.Rounds*len(l.Checks)+at)), p.Odd != slices.Contains(m.Ones, q)
		}
		return p
	}
	r := &decoder.Reader{Bits: m.Rounds*len(l.Checks) + len(l.Data), Observables: []decoder.Parity{final(l.Logical)}}
	var places []Detector
	for round := range m.Rounds + 1 {
		for i, check := range l.Checks {
			p := decoder.Parity{Bits: cancelled(result(i, round-1), result(i, round))}
			switch {
			case round > 0 && round < m.Rounds:
			case check.Basis != m.Basis:
				continue
			case round == 0:
				p.Odd = final(check.Data).Odd
			default:
				p.Bits = append(p.Bits, final(check.Data).Bits...)
			}
			r.Detectors, places = append(r.Detectors, p), append(places, Detector{check.Qubit, round})
		}
	}
	return r, places
}

// cancelled joins two runs of bits, less the one in which the first ends and the second begins.
func cancelled(a, b []int32) []int32 {
	if len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[0] {
		return slices.Concat(a[:len(a)-1], b[1:])
	}
	return slices.Concat(a, b)
}
