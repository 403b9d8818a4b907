package catalog

import (
	"fmt"
	"math"

	"github.com/qplumb/qplumb/backends"
)

// relaxationInfidelity is the average gate infidelity of the qubits' decay over a time.
func relaxationInfidelity(time float64, qubits ...*backends.Qubit) float64 {
	left := func(lifetime float64) float64 {
		if lifetime == 0 {
			return 1
		}
		return math.Exp(-time / lifetime)
	}
	process := 1.0
	for _, q := range qubits {
		process *= (1 + left(q.T1) + 2*left(q.T2)) / 4
	}
	dimension := float64(int(1) << len(qubits))
	return (1 - process) * dimension / (dimension + 1)
}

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
		if decay := relaxationInfidelity(time, qubits...); decay > reported {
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
