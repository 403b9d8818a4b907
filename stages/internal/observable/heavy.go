package observable

import (
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

// Scoring fields that heavy outputs need.
const (
	// HeavySetField is a bitmap: outcome x is heavy if bit x%8 of byte x/8 is set.
	HeavySetField = "heavy_set"
	// IdealField is the heavy-output probability without noise.
	IdealField = "ideal_heavy_output"
)

// Ideal returns the heavy-output scoring of any circuit, or nil for one that is
// dynamic or would take more than about a second to simulate.
func Ideal(c *circuit.Circuit) schemas.Fields {
	const maxWidth, maxWork = 20, 1 << 31
	used := c.UsedQubits()
	if c.Bits == 0 || max(len(used), c.Bits) > maxWidth || int64(len(c.Ops))<<len(used) > maxWork || c.FirstDynamic() >= 0 {
		return nil
	}
	compact := make([]int, c.Qubits)
	for i, q := range used {
		compact[q] = i
	}
	var gates, measurements []circuit.Op
	for _, op := range c.Ops {
		if op.Gate.IsUnitary() {
			gates = append(gates, op.Mapped(compact))
		} else if op.Gate == circuit.Measure {
			measurements = append(measurements, op.Mapped(compact))
		}
	}
	if len(measurements) == 0 {
		return nil
	}
	state := simulators.NewState(len(used), 1)
	state.Run(gates)
	outcomes := make([]float64, 1<<c.Bits)
	for index, p := range state.Probabilities(nil) {
		outcome := 0
		for _, m := range measurements {
			outcome |= index >> m.A & 1 << m.B
		}
		outcomes[outcome] += p
	}
	return HeavySet(outcomes)
}

// HeavySet returns the scoring for ideal probabilities, of which there must be
// two or more. Heavy outcomes lie strictly above the median.
func HeavySet(probabilities []float64) schemas.Fields {
	sorted := slices.Clone(probabilities)
	slices.Sort(sorted)
	middle := len(sorted) / 2
	// Outcomes that tie at the median differ by rounding, which must not make some of them heavy.
	threshold := (sorted[middle-1]+sorted[middle])/2 + 1e-11/float64(len(sorted))
	bitmap, total := make([]byte, (len(sorted)+7)/8), 0.0
	for outcome, p := range probabilities {
		if p > threshold {
			bitmap[outcome/8] |= 1 << (outcome % 8)
			total += p
		}
	}
	return schemas.Fields{{Name: HeavySetField, Value: bitmap}, {Name: IdealField, Value: total}}
}
