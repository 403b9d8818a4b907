package noisemodel

import (
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
)

// survey checks that the circuit fits. It returns the used qubits, and for each
// qubit the index of its final measurement or −1.
func (t *Model) survey(c *circuit.Circuit) (qubits, final []int, err error) {
	used, bitUsed := make([]bool, c.Qubits), make([]bool, c.Bits)
	final = slices.Repeat([]int{-1}, c.Qubits)
	// A circuit of gates that have all been met before needs no pass of its own to check it.
	familiar, aligned := c.Qubits <= len(t.device.Qubits), true
	t.conditional = false
	for i := len(c.Ops) - 1; i >= 0; i-- {
		op := &c.Ops[i]
		switch {
		case op.Gate < circuit.CX:
			familiar = familiar && (t.singles[op.A][op.Gate] != nil || op.Gate == circuit.RZ)
		case isPair(op.Gate):
			familiar, used[op.B] = familiar && t.knownSite(op) != nil, true
		case op.Gate == circuit.Barrier:
			continue
		case op.Gate == circuit.Delay:
			familiar, aligned = familiar && op.Params[1] == 0, aligned && schedule.OnGrid(t.device.Duration(*op), t.device)
			continue
		case op.Gate == circuit.Measure:
			if op.Condition() == nil && !used[op.A] && !bitUsed[op.B] {
				final[op.A] = i
			}
			bitUsed[op.B] = true
		}
		used[op.A] = true
		if condition := op.Condition(); condition != nil {
			t.conditional = true
			for b := range condition.Count {
				bitUsed[condition.First+b] = true
			}
		}
	}
	if !familiar {
		err = schedule.Fit(c, t.device)
	}
	if !aligned {
		t.warn(fmt.Sprintf("Some delays are off the timing grid of %s (steps of %.6g ns). The twin rounds them up; hardware would refuse them.", t.device.Name, t.device.Grid))
	}
	for q, is := range used {
		if is {
			qubits = append(qubits, q)
		}
	}
	return qubits, final, err
}
