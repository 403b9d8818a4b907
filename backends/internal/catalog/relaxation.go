package catalog

import (
	"fmt"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/noisekind"
)

// relaxationWarning describes the gates whose decay alone exceeds their reported error, or is empty.
func relaxationWarning(d *backends.Device) string {
	var count, total int
	var worst struct {
		decay, reported float64
		qubits          [2]int
	}
	consider := func(reported, time float64, a, b int) {
		if reported == 0 || reported >= 1 {
			return // nothing was reported, or the gate is dead
		}
		total++
		qubits := []*backends.Qubit{&d.Qubits[a], &d.Qubits[b]}
		if a == b {
			qubits = qubits[:1]
		}
		if decay := noisekind.RelaxationError(time, qubits...); decay > reported {
			if count++; decay-reported > worst.decay-worst.reported {
				worst.decay, worst.reported, worst.qubits = decay, reported, [2]int{a, b}
			}
		}
	}
	for q := range d.Qubits {
		consider(d.Qubits[q].GateError, d.Qubits[q].GateTime, q, q)
	}
	for _, e := range d.Edges {
		consider(e.Error, e.Time, e.From, e.To)
	}
	if count == 0 {
		return ""
	}
	place := fmt.Sprintf("edge %d-%d", worst.qubits[0], worst.qubits[1])
	if worst.qubits[0] == worst.qubits[1] {
		place = fmt.Sprintf("qubit %d", worst.qubits[0])
	}
	return fmt.Sprintf("%s: Relaxation alone exceeds the reported error of %d of its %d gates, most of all on %s (%.4g against %.4g). The twin keeps the relaxation, and adds no depolarizing noise to them.",
		d.Name, count, total, place, worst.decay, worst.reported)
}
