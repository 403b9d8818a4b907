// Package t1 is a whole benchmark on the analysis kit: how long each qubit of a chip stays excited.
package t1

import (
	"context"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// name is the protocol's, the model's and the metric's.
const name = "t1"

// bitQubits travels with each circuit, and gives the qubit behind each classical bit.
const bitQubits = "bit_qubits"

func init() {
	analysis.RegisterProtocol(pipeline.Variant{Name: name, Version: 1, New: func() pipeline.Stage { return new(protocol) },
		Help: "Excites all qubits at once, waits, and measures them.", Labels: []string{label.DelayNS}})
}

// protocol's tags give it decoding, diagnostics, cache keys and a page in `explain`.
type protocol struct {
	Device *backends.Device `attr:"device,required" help:"The chip."`
	Qubits []int            `attr:"qubits" min:"0" help:"The qubits to measure; all if unset."`
	Waits  []float64        `attr:"microseconds,required" min:"0" unit:"µs" help:"One circuit waits for each time."`
}

// Prepare reports what `validate` can see.
func (s *protocol) Prepare(p *pipeline.Preparation) {
	analysis.Announce(p, name, name)
	for i, q := range s.Qubits {
		if q >= len(s.Device.Qubits) || slices.Index(s.Qubits, q) < i {
			p.Errorf("qubits", "Unusable qubit", "Qubit %d is listed twice, or is not on %s.", q, s.Device.Name)
		}
	}
}

// Shards writes a circuit for each wait.
func (s *protocol) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	qubits := s.Qubits
	for q := 0; s.Qubits == nil && q < len(s.Device.Qubits); q++ {
		qubits = append(qubits, q)
	}
	return []pipeline.Shard{{Run: func(_ context.Context, out pipeline.Output) error {
		for _, wait := range s.Waits {
			c := &circuit.Circuit{Qubits: len(s.Device.Qubits), Bits: len(qubits), Placed: true}
			for bit, q := range qubits {
				c.Add(circuit.One(circuit.X, q), circuit.One(circuit.Delay, q, 1000*wait), circuit.Measurement(q, bit))
			}
			// Paid results are filed under the ID, so it holds only what the user asked for.
			head := schemas.Head{ID: schemas.NewID(name, s.Qubits, wait),
				Labels: schemas.Fields{{Name: label.DelayNS, Value: 1000 * wait}}, Scoring: schemas.Fields{{Name: bitQubits, Value: qubits}}}
			if err := out.Write(&schemas.Circuit{Head: head, Circuit: c}); err != nil {
				return err
			}
		}
		return nil
	}}}, nil
}
