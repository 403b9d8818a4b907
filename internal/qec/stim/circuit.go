// Package stim reads circuits in Stim's format, and derives their detector error models. It imports nothing of qplumb.
package stim

import (
	"errors"
	"fmt"
	"slices"
)

// The limits of a circuit, with its REPEAT blocks written out.
const (
	MaxObservables = 31
	maxQubits      = 1 << 20
	maxSteps       = 20_000_000
	maxDetectors   = 1 << 20
)

// Circuit is a parsed file.
type Circuit struct {
	Detectors, Observables int
	// Measured gives the qubit of each measurement, or the first of several; −1 for MPAD.
	Measured []int32
	// Rounds is the most times that one qubit, or one product, is measured.
	Rounds int
	// Times gives each detector's round, as the number of earlier measurements like its latest one. Detectors
	// that take in qubits which are measured only at the end have the time Rounds.
	Times []int

	qubits int
	// steps has the body of a block as often as it is repeated.
	steps []*instruction
}

// instruction is one line, or a block if it has no gate.
type instruction struct {
	*gate
	line      int
	arguments []float64
	// groups are what the gate acts on at a time: a target, a pair, or a product.
	groups [][]target

	body    []*instruction
	repeats int
}

// target is a qubit, with a Pauli where the gate needs one, or a measurement counted back from the latest.
type target struct {
	index int32
	pauli pauli
	kind  targetKind
}

type targetKind uint8

const (
	qubitTarget targetKind = iota
	recordTarget
	sweepTarget
)

func (in *instruction) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %s", in.line, fmt.Sprintf(format, args...))
}

// size counts the targets and lines of a block, as far as the limit.
func size(body []*instruction) (steps int) {
	for _, in := range body {
		steps += 1 + min(in.repeats, maxSteps+1)*max(1, size(in.body))
		for _, group := range in.groups {
			steps += len(group)
		}
		steps = min(steps, maxSteps+1)
	}
	return steps
}

func unroll(steps, body []*instruction) []*instruction {
	for _, in := range body {
		if in.gate != nil {
			steps = append(steps, in)
		}
		for range in.repeats {
			steps = unroll(steps, in.body)
		}
	}
	return steps
}

// count numbers the measurements and detectors, and checks what refers to them.
func (c *Circuit) count() error {
	type product struct{ first, last, size int32 }
	seen := map[product]int{}
	var products []product
	var turns []int
	var latest []int32
	for _, in := range c.steps {
		last := int32(-1)
		for _, group := range in.groups {
			for _, t := range group {
				switch {
				case t.kind == qubitTarget:
					c.qubits = max(c.qubits, int(t.index)+1)
				case t.kind == recordTarget && int(t.index) > len(c.Measured):
					return in.errorf("rec[-%d] lies before the first measurement", t.index)
				case t.kind == recordTarget:
					last = max(last, int32(len(c.Measured))-t.index)
				}
			}
			if in.kind == measure || in.kind == measureAndReset {
				p := product{-1, int32(len(products)), 0}
				if len(group) > 0 {
					p = product{group[0].index, group[len(group)-1].index, int32(len(group))}
				}
				c.Measured, products, turns = append(c.Measured, p.first), append(products, p), append(turns, seen[p])
				seen[p]++
				c.Rounds = max(c.Rounds, seen[p])
			}
		}
		if in.kind == detector {
			latest = append(latest, last)
		}
		if in.kind == observable {
			c.Observables = max(c.Observables, int(in.arguments[0])+1)
		}
	}
	if c.Detectors = len(latest); c.Detectors > maxDetectors {
		return fmt.Errorf("it has %d detectors, and the limit is %d", c.Detectors, maxDetectors)
	}
	c.Times = slices.Repeat([]int{c.Rounds}, c.Detectors)
	for d, m := range latest {
		if m >= 0 && seen[products[m]] > 1 {
			c.Times[d] = turns[m]
		}
	}
	if len(c.steps) == 0 {
		return errors.New("it has no instructions")
	}
	return nil
}
