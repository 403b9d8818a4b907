// Package midcircuit measures what a measurement or reset within a circuit does to its qubit, and to those beside it.
// It may import the kit, chip and fitting.
package midcircuit

import (
	"context"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// The parts of the protocol.
const repeated, reset, spectators = "repeated", "reset", "spectators"

// measuring is the label that says whether the other qubits are measured while the spectators wait.
const measuring = "measuring"

// records is the number of measurements in a row.
const records = 8

func init() {
	chip.Register(chipmetric.MidCircuitModel, "Measures each qubit eight times in a row, resets it, and runs random sequences on it while the others are measured. Give the part spectators about 100 shots, and the others 2,000.",
		func() pipeline.Stage { return new(protocol) }, chip.Part, chipmetric.State, label.Length, label.Sample, measuring)
}

type protocol struct {
	chip.Selection
	Spectators bool  `attr:"spectators" default:"true" help:"Whether to run the random sequences, which are most of the circuits."`
	Lengths    []int `attr:"lengths" min:"1" max:"100000" help:"Their numbers of Cliffords, each followed by a measurement of the other qubits or an equal wait. Unset, they are 1, 3, 10, 30 and 100, or less in proportion if the device takes no such circuits."`
	Samples    int   `attr:"samples" default:"6" min:"2" max:"1000" help:"The random sequences at each length."`
}

func (s *protocol) Prepare(p *pipeline.Preparation) {
	s.Check(p, chipmetric.MidCircuitModel, s.Spectators, s)
	if s.Spectators && s.Device.Provider != "" && !slices.ContainsFunc(s.Device.Qubits, func(q backends.Qubit) bool { return q.MeasureTime > 0 }) {
		p.Errorf("spectators", "Unknown duration", "%s does not say how long a measurement takes, so no equal wait can be written. Give it a durations block, or set spectators = false.", s.Device.Name)
	}
}

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.Cut(env, chipmetric.MidCircuitModel, s)
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	colours := c.Colours()
	for batch, qubits := range colours {
		for state := range 2 {
			runs = append(runs, prepared(repeated, batch, state, qubits), prepared(reset, batch, state, qubits))
		}
	}
	if !s.Spectators || len(c.Qubits) < 2 {
		return runs, nil
	}
	if len(colours) == 1 { // no qubit is another's neighbour, so any split will do
		colours = [][]int{c.Qubits[:len(c.Qubits)/2], c.Qubits[len(c.Qubits)/2:]}
	}
	for batch, qubits := range colours {
		others := slices.DeleteFunc(slices.Clone(c.Qubits), func(q int) bool { return slices.Contains(qubits, q) })
		wait := 0.0
		for _, q := range others {
			wait = max(wait, schedule.Steps(c.Device.Qubits[q].MeasureTime, c.Device)*schedule.Step(c.Device))
		}
		sequences, err := c.OnQubits(qubits, func(q int) circuit.Op { return circuit.One(circuit.Delay, q, wait) })
		if err != nil {
			return nil, err
		}
		sequences.Gates = make([]string, len(qubits)) // the metrics are of no gate
		steps, err := sequences.Steps(s.Lengths, []int{1, 3, 10, 30, 100}, s.Samples)
		if err != nil {
			return nil, err
		}
		for _, step := range steps {
			runs = append(runs, sequences.Run(spectators, batch, step, chip.Labelled(measuring, false), nil),
				sequences.Run(spectators, batch, step, chip.Labelled(measuring, true), func(w *chip.Writer) { measureDuringWaits(w, qubits, others) }))
		}
	}
	return runs, nil
}

func prepared(part string, batch, state int, qubits []int) chip.Run {
	return chip.Run{Identity: []any{part, batch, state}, Labels: chip.Labelled(chip.Part, part, chip.Batch, batch, chipmetric.State, state), Qubits: qubits,
		Write: func(w *chip.Writer) {
			if w.Prepare(state, qubits); part == repeated {
				w.Measure(qubits, 1, records)
				return
			}
			w.Fence()
			w.Pulse(circuit.Reset, qubits)
			w.Measure(qubits, 1, 1)
		}}
}

// measureDuringWaits measures the other qubits beside each of the spectators' waits, each into one spare bit.
func measureDuringWaits(w *chip.Writer, qubits, others []int) {
	first, fence, body := w.Spare(others), circuit.Fence(slices.Concat(qubits, others)...), w.Ops
	w.Ops = nil
	for _, op := range body {
		if op.Gate == circuit.Barrier {
			op = fence
		}
		w.Add(op)
		for i := 0; op.Gate == circuit.Delay && int(op.A) == qubits[0] && i < len(others); i++ {
			w.Add(circuit.Measurement(others[i], first+i))
		}
	}
}
