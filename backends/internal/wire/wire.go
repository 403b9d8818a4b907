// Package wire holds what the providers' encoders and decoders share. It may import backends, circuit and
// schemas.
package wire

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
)

// Equatorial gives the angles of the gate R(θ, φ) that equals a one-qubit gate up to phase, if there is one.
func Equatorial(op circuit.Op) (theta, phi float64, ok bool) {
	switch op.Gate {
	case circuit.R:
		return op.Params[0], op.Params[1], true
	case circuit.RX:
		return op.Params[0], 0, true
	case circuit.RY:
		return op.Params[0], math.Pi / 2, true
	case circuit.X:
		return math.Pi, 0, true
	case circuit.Y:
		return math.Pi, math.Pi / 2, true
	case circuit.SX:
		return math.Pi / 2, 0, true
	case circuit.SXdg:
		return math.Pi / 2, math.Pi, true
	}
	return 0, 0, false
}

// Canonical returns the same R gate, up to phase, with θ in [0, π] and φ in [0, 2π].
func Canonical(theta, phi float64) (float64, float64) {
	if theta = math.Remainder(theta, 2*math.Pi); theta < 0 {
		theta, phi = -theta, phi+math.Pi
	}
	if phi = math.Mod(phi, 2*math.Pi); phi < 0 {
		phi += 2 * math.Pi
	}
	return theta, phi
}

// FoldPhases removes the rz gates of a circuit of r and cz gates without
// conditions, by turning the axes of later pulses. No outcome changes.
func FoldPhases(c *circuit.Circuit) *circuit.Circuit {
	frames := make([]float64, c.Qubits)
	var ops []circuit.Op
	for _, op := range c.Ops {
		if op.Gate == circuit.RZ {
			frames[op.A] = math.Remainder(frames[op.A]+op.Params[0], 2*math.Pi)
			continue
		}
		if theta, phi, ok := Equatorial(op); ok {
			op.Gate = circuit.R
			op.Params[0], op.Params[1] = Canonical(theta, phi-frames[op.A])
		}
		ops = append(ops, op)
	}
	return c.WithOps(ops)
}

// Conditional says whether any operation has a condition.
func Conditional(c *circuit.Circuit) bool {
	return slices.ContainsFunc(c.Ops, func(op circuit.Op) bool { return op.Condition() != nil })
}

// Note adds a note to a program, once.
func Note(p *backends.Program, note string) {
	if !slices.Contains(p.Notes, note) {
		p.Notes = append(p.Notes, note)
	}
}

// CheckLength refuses a circuit of more operations than the machine takes.
func CheckLength(m *backends.Machine, operations int) error {
	if limit := cmp.Or(m.Limits.Operations, m.Device.MaxOperations); limit > 0 && operations > limit {
		return fmt.Errorf("%w: %d operations, where %s takes %d", backends.ErrTooLong, operations, m.Device.Name, limit)
	}
	return nil
}

// Unwritten returns the Sources of a program in which no bit has been measured yet.
func Unwritten(bits int) []int { return slices.Repeat([]int{-1}, bits) }

// FromShots counts shots that are lists of 0s and 1s, position 0 first. A null is an error, not a 0.
func FromShots(shots [][]Bit) (schemas.Histogram, error) {
	if len(shots) == 0 {
		return schemas.Histogram{}, errors.New("there are no shots")
	}
	tally := schemas.NewTally(len(shots[0]))
	outcome := make([]byte, tally.Stride())
	for i, shot := range shots {
		if len(shot) != tally.Bits {
			return schemas.Histogram{}, fmt.Errorf("shot %d has %d bits, and the first has %d", i, len(shot), tally.Bits)
		}
		clear(outcome)
		for k, bit := range shot {
			outcome[k/8] |= byte(bit) << (k % 8)
		}
		tally.Add(outcome, 1)
	}
	return tally.Histogram, nil
}

// Bit is a measured 0 or 1 in JSON.
type Bit uint16

// UnmarshalJSON accepts 0 and 1 only.
func (b *Bit) UnmarshalJSON(text []byte) error {
	if len(text) != 1 || text[0]|1 != '1' {
		return fmt.Errorf("%.20q is not a bit", text)
	}
	*b = Bit(text[0] - '0')
	return nil
}

// FromCounts reads Qiskit's counts: bit 0 rightmost, and spaces between registers.
func FromCounts(counts map[string]int) (schemas.Histogram, error) {
	var tally *schemas.Tally
	total := 0
	for key, count := range counts {
		digits := strings.ReplaceAll(key, " ", "")
		outcome, err := schemas.ParseBits(digits)
		if tally == nil {
			tally = schemas.NewTally(len(digits))
		}
		switch {
		case err != nil:
			return schemas.Histogram{}, err
		case len(digits) != tally.Bits:
			return schemas.Histogram{}, errors.New("the outcomes differ in their number of bits")
		case count < 0 || count > math.MaxInt32-total:
			return schemas.Histogram{}, fmt.Errorf("an outcome has the count %d", count)
		}
		total += count
		tally.Add(outcome, count)
	}
	if tally == nil {
		return schemas.Histogram{}, errors.New("there are no shots")
	}
	return Sorted(tally.Histogram), nil
}

// Sorted returns the histogram with its outcomes in ascending order.
func Sorted(h schemas.Histogram) schemas.Histogram {
	order := make([]int, len(h.Counts))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int {
		a, b := h.Outcome(i), h.Outcome(j)
		for k := len(a) - 1; k >= 0; k-- {
			if a[k] != b[k] {
				return int(a[k]) - int(b[k])
			}
		}
		return 0
	})
	sorted := schemas.Histogram{Bits: h.Bits}
	for _, i := range order {
		sorted.Outcomes = append(sorted.Outcomes, h.Outcome(i)...)
		sorted.Counts = append(sorted.Counts, h.Counts[i])
	}
	return sorted
}

// Each decodes the entries of a reply, one a circuit, and names the circuit in an error.
func Each[T any](entries []T, decode func(i int, entry T) (schemas.Histogram, error)) ([]schemas.Histogram, error) {
	histograms := make([]schemas.Histogram, len(entries))
	for i, entry := range entries {
		var err error
		if histograms[i], err = decode(i, entry); err != nil {
			return nil, fmt.Errorf("circuit %d: %w", i, err)
		}
	}
	return histograms, nil
}

// State translates a vendor's word for a job's state.
func State(word string, states map[string]backends.JobState) (backends.JobState, error) {
	if state, known := states[strings.ToLower(word)]; known {
		return state, nil
	}
	return "", fmt.Errorf("the job has the unknown status %.40q", word)
}

// NoteNoDelay says that a circuit's delays were left out, since the vendor has none.
func NoteNoDelay(p *backends.Program, vendor string) {
	Note(p, vendor+" has no delay: delays are left out, so waits and decoupling pulses are not timed as written")
}
