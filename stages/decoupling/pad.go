package decoupling

import (
	"math"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
)

// padder writes out every wait of a scheduled circuit. Its times are in units of schedule.Step.
type padder struct {
	device *backends.Device
	pulses [][]circuit.Op
	ops    []circuit.Op
	wires  []wire
}

type wire struct {
	// free is when the qubit's last operation ended.
	free float64
	// last is the index of the operation after which pulses are of no use: the
	// last measurement if there is one, else the last gate.
	last           int
	used, measured bool
	// started is false while the qubit is in |0⟩, at first and after a reset.
	started bool
}

// pad returns the circuit with explicit delays and pulses in its waits, and its unchanged duration.
func pad(c *circuit.Circuit, device *backends.Device, pulses [][]circuit.Op) (*circuit.Circuit, float64, error) {
	if err := schedule.Fit(c, device); err != nil {
		return nil, 0, err
	}
	if err := schedule.Aligned(c, device); err != nil {
		return nil, 0, err
	}
	times := schedule.Late(c, device)
	p := padder{device: device, pulses: pulses, wires: survey(c), ops: make([]circuit.Op, 0, len(c.Ops)*3/2)}
	for i := range c.Ops {
		op := &c.Ops[i]
		if op.Gate == circuit.Delay && op.Condition() == nil && p.wires[op.A].used {
			continue // it is part of a wait
		}
		start := schedule.Steps(times.Start[i], device)
		end := start + schedule.Steps(times.Length[i], device)
		for q := range op.Qubits() {
			w := &p.wires[q]
			if w.used && start-w.free > schedule.Tolerance {
				p.fill(q, start-w.free, w.started && i <= w.last)
			}
			w.free = end
			if op.Gate == circuit.Reset && op.Condition() == nil {
				w.started = false
			} else if op.Gate != circuit.Barrier && op.Gate != circuit.RZ && op.Gate != circuit.Delay {
				w.started = true
			}
		}
		p.ops = append(p.ops, *op)
	}
	for q, w := range p.wires {
		if w.used {
			p.delay(q, schedule.Steps(times.Duration, device)-w.free)
		}
	}
	padded := c.WithOps(p.ops)
	padded.Placed = true
	return padded, times.Duration, nil
}

func survey(c *circuit.Circuit) []wire {
	wires := make([]wire, c.Qubits)
	for i := range c.Ops {
		op := &c.Ops[i]
		if op.Gate == circuit.Barrier || op.Gate == circuit.Delay {
			continue
		}
		for q := range op.Qubits() {
			if w := &wires[q]; op.Gate == circuit.Measure || !w.measured {
				w.last, w.used, w.measured = i, true, op.Gate == circuit.Measure
			}
		}
	}
	return wires
}

// fill writes one wait. Of the time that m pulses leave, 1/2m goes before the
// first and after the last, and 1/m between them, which cancels a constant detuning.
func (p *padder) fill(q int, wait float64, pulsed bool) {
	slack := wait
	for _, pulse := range p.pulses {
		for _, op := range pulse {
			op.A = uint16(q)
			slack -= schedule.Steps(p.device.Duration(op), p.device)
		}
	}
	if !pulsed || slack <= schedule.Tolerance {
		p.delay(q, wait)
		return
	}
	m := len(p.pulses)
	outer, inner := slack/float64(2*m), slack/float64(m)
	if p.device.Grid > 0 {
		outer, inner = math.Floor(outer), math.Floor(inner)
	}
	for i := range m + 1 {
		gap := inner
		if i == 0 || i == m {
			gap = outer
		}
		if i == m/2 && p.device.Grid > 0 {
			gap += slack - 2*outer - float64(m-1)*inner
		}
		p.delay(q, gap)
		if i == m {
			break
		}
		for _, op := range p.pulses[i] {
			op.A = uint16(q)
			p.ops = append(p.ops, op)
		}
	}
}

func (p *padder) delay(q int, steps float64) {
	if steps > schedule.Tolerance {
		p.ops = append(p.ops, circuit.One(circuit.Delay, q, steps*schedule.Step(p.device)))
	}
}
