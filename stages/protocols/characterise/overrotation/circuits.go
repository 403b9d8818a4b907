// Package overrotation measures by how much each native gate turns too far, by repeating it until the error adds up.
// It may import the kit, chip and fitting.
package overrotation

import (
	"context"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// partner is the label for the state of a pair's other qubit. That of cx and ecr is the control.
const partner = "partner"

func init() {
	chip.Register(chipmetric.OverrotationModel, "Repeats each native gate, so that an error in its angle adds up. Neighbours rest.",
		func() pipeline.Stage { return new(protocol) }, chipmetric.Gate, label.Length, partner, chip.Phase, chip.Part)
}

type protocol struct {
	chip.Selection
	Pairs bool `attr:"pairs" default:"true" help:"Whether to measure the two-qubit gates too."`
}

func (s *protocol) Prepare(p *pipeline.Preparation) {
	s.Check(p, chipmetric.OverrotationModel, false, s)
}

func (s *protocol) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return s.Cut(env, chipmetric.OverrotationModel, s)
}

// setting is one circuit of a batch.
type setting struct {
	length, state int
	phase         float64
}

// quarterTurns have odd lengths, which end on the equator where the angle shows. The even ones fix the contrast and its decay.
func quarterTurns() (settings []setting) {
	for _, n := range []int{0, 2, 12, 24, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25} {
		settings = append(settings, setting{length: n})
	}
	return settings
}

// halfTurns start on the equator, but for three that fix the contrast and its decay.
func halfTurns() []setting {
	settings := []setting{{length: 0}, {length: 1}, {length: 14}}
	for n := range 15 {
		settings = append(settings, setting{length: n, phase: math.Pi / 2})
	}
	return settings
}

// conditionalTurns come in fours, which undo the gate itself. Opposite phases tell a turn from a drift,
// and one half turn tells the contrast from an error in the quarter turns.
func conditionalTurns() []setting {
	settings := []setting{{phase: math.Pi}}
	for _, n := range []int{0, 4, 8, 16, 32} {
		for state := range 2 {
			for _, phase := range []float64{-math.Pi / 2, 0, math.Pi / 2} {
				settings = append(settings, setting{n, state, phase})
			}
		}
	}
	return settings
}

func (s *protocol) Plan(c *chip.Chip) (runs []chip.Run, err error) {
	pulses := []circuit.Gate{circuit.SX, circuit.X}
	for batch, qubits := range c.Colours() {
		for _, gate := range pulses {
			name, settings := gate.String(), quarterTurns()
			if gate == circuit.X {
				settings = halfTurns()
			}
			if !c.Basis.Has(gate) && gate == circuit.X {
				continue
			} else if !c.Basis.Has(gate) {
				name = c.PulseName()
			}
			runs = append(runs, batchRuns(name, batch, qubits, settings, func(w *chip.Writer, at setting) {
				tilt(w, at.phase, qubits)
				for range at.length {
					w.Fence()
					w.Pulse(gate, qubits)
				}
				w.Measure(qubits, 1, 1)
			})...)
		}
	}
	if !s.Pairs {
		return runs, nil
	}
	for _, pairs := range analysis.GroupBy(c.Pairs, func(pair chip.Pair) circuit.Gate { return c.Device.Edge(pair[0], pair[1]).Gate }) {
		gate, err := c.NativeGate(pairs[0][0], pairs[0][1])
		if err != nil {
			return nil, err
		}
		if _, known := gates[gate.Gate.String()]; !known {
			return nil, fmt.Errorf("there is no sequence for the gate %s; set pairs = false", gate.Gate)
		}
		for batch, pairs := range c.Separated(pairs) {
			runs = append(runs, pairRuns(gate, 2*batch, pairs, 1)...)
			if gate.Gate == circuit.CZ { // either qubit may have a stray turn
				runs = append(runs, pairRuns(gate, 2*batch+1, pairs, 0)...)
			} else if gate.Gate != circuit.RXX {
				runs = append(runs, couplingRuns(gate.Gate, 2*batch+1, pairs)...)
			}
		}
	}
	return runs, nil
}

func batchRuns(gate string, batch int, qubits []int, settings []setting, write func(*chip.Writer, setting)) (runs []chip.Run) {
	for _, at := range settings {
		runs = append(runs, chip.Run{Identity: []any{gate, batch, at.length, at.state, at.phase}, Qubits: qubits, Operations: (at.length + 5) * len(qubits),
			Labels: chip.Labelled(chipmetric.Gate, gate, chip.Batch, batch, label.Length, at.length, partner, at.state, chip.Phase, at.phase),
			Write:  func(w *chip.Writer) { write(w, at) }})
	}
	return runs
}

// tilt turns qubits in 0 about X, by nothing, a half turn, or a quarter turn either way.
func tilt(w *chip.Writer, phase float64, qubits []int) {
	if phase == math.Pi {
		w.Pulse(circuit.X, qubits)
	} else if phase != 0 {
		w.Pulse(circuit.SX, qubits)
	}
	if phase < 0 {
		w.Turn(math.Pi, qubits)
	}
}

// pairRuns probes one end of each pair, 0 or 1.
func pairRuns(gate circuit.Op, batch int, pairs []chip.Pair, end int) []chip.Run {
	read := make([]chip.Pair, len(pairs))
	for i, pair := range pairs {
		read[i] = chip.Pair{pair[end], pair[1-end]}
	}
	probes, partners, qubits := chip.Ends(read)
	settings, isCZ := conditionalTurns(), gate.Gate == circuit.CZ
	if gate.Gate == circuit.RXX {
		settings = quarterTurns()
	}
	return batchRuns(gate.Gate.String(), batch, qubits, settings, func(w *chip.Writer, at setting) {
		if w.Prepare(at.state, partners); isCZ {
			w.Pulse(circuit.SX, probes)
		} else {
			tilt(w, at.phase, probes)
		}
		// Each pair has its own barriers, so that none waits for a slower gate.
		for i, pair := range pairs {
			fence := circuit.Fence(pair[:]...)
			for range at.length {
				if w.Add(fence, circuit.Two(gate.Gate, pair[0], pair[1], gate.Params[0])); gate.Gate == circuit.ECR {
					w.Add(fence)
					w.Pulse(circuit.X, partners[i:i+1]) // two bare ecr gates would cancel the error
				}
			}
			w.Add(fence)
		}
		if isCZ {
			w.Turn(at.phase, probes)
			w.Pulse(circuit.SX, probes)
		}
		w.Measure(qubits, 2, 1)
	})
}
