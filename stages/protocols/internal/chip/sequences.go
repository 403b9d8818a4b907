package chip

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
)

// mostOperations bounds one random sequence.
const mostOperations = 20_000_000

// Sequences is random Clifford sequences on one batch, each with a random outcome.
type Sequences struct {
	*sequence.Batch
	chip *Chip
	// Gates names the gate of each unit that is fitted. Those come first.
	Gates []string
}

// PulseName names the native gate that makes a quarter turn.
func (c *Chip) PulseName() string {
	ops := c.Basis.Append(nil, circuit.One(circuit.SX, 0).Matrix2(), 0)
	return ops[slices.IndexFunc(ops, func(op circuit.Op) bool { return op.Gate != circuit.RZ })].Gate.String()
}

// OnQubits returns one-qubit sequences. If between is not nil, all qubits keep in step, and each runs it after every Clifford.
func (c *Chip) OnQubits(qubits []int, between func(q int) circuit.Op) (*Sequences, error) {
	units := singles(qubits)
	for i := 0; between != nil && i < len(units); i++ {
		units[i].Target = []circuit.Op{between(qubits[i])}
	}
	batch, err := sequence.NewBatch(c.Machine, units, sequence.Options{InStep: between != nil, RandomOutcome: true})
	return &Sequences{batch, c, slices.Repeat([]string{c.PulseName()}, len(qubits))}, err
}

// OnPairs returns sequences of each pair's gate between random one-qubit Cliffords.
// In a full layer all pairs keep in step, and the other qubits get their Cliffords too.
func (c *Chip) OnPairs(pairs []Pair, fullLayer bool) (s *Sequences, err error) {
	s = &Sequences{chip: c}
	var units []sequence.Unit
	for _, pair := range pairs {
		gate, err := c.NativeGate(pair[0], pair[1])
		if err != nil {
			return nil, err
		}
		units, s.Gates = append(units, sequence.Unit{Qubits: pair[:], Target: []circuit.Op{gate}}), append(s.Gates, gate.Gate.String())
	}
	if _, _, paired := Ends(pairs); fullLayer {
		units = append(units, singles(slices.DeleteFunc(slices.Clone(c.Qubits), func(q int) bool { return slices.Contains(paired, q) }))...)
	}
	s.Batch, err = sequence.NewBatch(c.Machine, units, sequence.Options{InStep: fullLayer, Local: true, RandomOutcome: true})
	return s, err
}

func singles(qubits []int) (units []sequence.Unit) {
	for _, q := range qubits {
		units = append(units, sequence.Unit{Qubits: []int{q}})
	}
	return units
}

// Step is one sequence of a batch.
type Step struct {
	Length, Sample int
	// Asked is the length before it was cut to what the device takes.
	Asked int
}

// Steps lists the sequences. Unless the user gave lengths, the usual ones shrink in proportion to what the device takes.
func (s *Sequences) Steps(given, usual []int, samples int) (steps []Step, err error) {
	asked, room := Sorted(given), 1.0
	if given == nil {
		asked = usual
		if limit, size := s.chip.Device.MaxOperations, s.Size(slices.Max(usual)); limit > 0 {
			room = min(1, 0.75*float64(limit)/float64(size))
		}
	}
	var lengths []int
	for _, length := range asked {
		if len(lengths) > 0 && given != nil && length == lengths[len(lengths)-1] {
			return nil, fmt.Errorf("the length %d is listed twice; for more sequences, raise samples", length)
		}
		cut := max(min(asked[0], 2), int(room*float64(length)))
		if len(lengths) > 0 {
			cut = max(cut, lengths[len(lengths)-1]+1)
		}
		lengths = append(lengths, cut)
		for sample := range samples {
			steps = append(steps, Step{cut, sample, length})
		}
	}
	if len(lengths) < decay.MinLengths {
		return nil, fmt.Errorf("a decay needs at least %d lengths, such as [1, 10, 100]", decay.MinLengths)
	}
	if longest := lengths[len(lengths)-1]; s.Size(longest) > mostOperations {
		return nil, fmt.Errorf("a sequence of length %d on %d qubits would have more than %d operations; use shorter ones", longest, len(s.Measured), mostOperations)
	}
	return steps, nil
}

// Size estimates the operations of a sequence.
func (s *Sequences) Size(length int) int { return s.Operations(length, s.Units[0].Target != nil) }

// Run returns one sequence as a circuit. Runs of one part, batch and step have the same Cliffords, whatever their
// further labels. If amend is not nil, it may add to the circuit before the last barrier and the measurements.
func (s *Sequences) Run(part string, batch int, step Step, further schemas.Fields, amend func(w *Writer)) Run {
	cliffords := []any{part, batch, step.Asked, step.Sample}
	return Run{Identity: append(slices.Clip(cliffords), further.Key()), Random: true, Qubits: s.Measured, Operations: s.Size(step.Length),
		Labels: Labelled(Part, part, Batch, batch, label.Length, step.Length, label.Sample, step.Sample).Merge(further),
		Write: func(w *Writer) {
			drawn := s.Draw(w.Stream(cliffords...), step.Length, s.Units[0].Target != nil)
			body := len(drawn.Circuit.Ops) - len(s.Measured) - 1
			ending := slices.Clone(drawn.Circuit.Ops[body:])
			w.Ops, w.Bits, w.measured = drawn.Circuit.Ops[:body], len(s.Measured), slices.Clip(s.Measured)
			w.Scoring = Labelled(Units, len(s.Gates), UnitBits, len(s.Units[0].Qubits), UnitGates, strings.Join(s.Gates, ","), schemas.TargetField, drawn.Outcome)
			if amend != nil {
				amend(w)
			}
			w.Add(ending...)
		}}
}
