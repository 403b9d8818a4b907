package fitting

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// Layout says whose bits a circuit's counts hold.
type Layout struct {
	// Qubits and Target give, for each bit, its qubit and its value without noise (0 if that is not known).
	Qubits, Target  []int
	Units, UnitBits int
}

// LayoutOf reads a row's. In loaded counts the bits are of the qubits that their label lists, or else of qubits 0, 1, 2 and so on.
func (r Reading) LayoutOf(run *schemas.Counts) (l Layout, err error) {
	bits := run.Histogram.Bits
	l.Qubits, _ = schemas.Lookup[[]int](run.Scoring, chip.BitQubits)
	l.Units, l.UnitBits = run.Scoring.Int(chip.Units), run.Scoring.Int(chip.UnitBits)
	if l.Units == 0 {
		l.UnitBits = cmp.Or(r.LoadedBits, 1)
		l.Units, l.Qubits = bits/l.UnitBits, run.Labels.Qubits(label.Qubits)
		for bit := 0; run.Labels.Get(label.Qubits) == nil && bit < bits; bit++ {
			l.Qubits = append(l.Qubits, bit)
		}
		if bits == 0 || bits%l.UnitBits != 0 {
			return l, fmt.Errorf("it has %d bits, and each fit reads %d", bits, l.UnitBits)
		}
	}
	if len(l.Qubits) != bits {
		return l, fmt.Errorf("it has %d bits, but names the qubits of %d", bits, len(l.Qubits))
	}
	prepared := run.Labels.Float(label.Prepared)
	if run.Labels.Get(label.Prepared) != nil && prepared != 0 && prepared != 1 {
		return l, fmt.Errorf("its label %s must be 0 or 1, the state of all its qubits", label.Prepared)
	}
	target, _ := schemas.Lookup[[]byte](run.Scoring, schemas.TargetField)
	l.Target = make([]int, bits)
	for bit := range l.Target {
		if !math.IsNaN(prepared) {
			l.Target[bit] = int(prepared)
		} else if bit/8 < len(target) {
			l.Target[bit] = int(target[bit/8] >> (bit % 8) & 1)
		}
	}
	return l, nil
}

// run sums the histogram over all bits but those of the unit that begins at first.
func (l Layout) run(labels schemas.Fields, h *schemas.Histogram, first, shots int) Run {
	run := Run{Labels: labels, Cells: make([]int, 1<<l.UnitBits), Shots: shots, Stderr: math.NaN()}
	for i, count := range h.Counts {
		cell := 0
		for k := range l.UnitBits {
			cell |= h.Bit(i, first+k) << k
		}
		run.Cells[cell] += int(count)
	}
	for k := range l.UnitBits {
		run.Target |= l.Target[first+k] << k
	}
	return run
}
