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
	// HeavyBitsField ([]int) lists the bits of an outcome that the heavy set is over, and so gives the width of the test.
	// It is absent if those are all the bits, one for each qubit that the circuit uses.
	HeavyBitsField = "heavy_bits"
	// IdealField is the heavy-output probability without noise.
	IdealField = "ideal_heavy_output"
	// SweptField marks a circuit that was loaded at one value of its parameters.
	SweptField = "swept"
)

// Ideal returns the heavy-output scoring of any circuit, or nil for one that is
// dynamic or would take more than about a second to simulate.
func Ideal(c *circuit.Circuit) schemas.Fields {
	const maxWidth, maxWork = 20, 1 << 31
	used := c.UsedQubits()
	if len(used) > maxWidth || int64(len(c.Ops))<<len(used) > maxWork || c.FirstDynamic() >= 0 {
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
	probabilities := state.Probabilities(nil)
	// A bit that is never written would make most outcomes impossible, and so every possible one heavy.
	slices.SortFunc(measurements, func(a, b circuit.Op) int { return int(a.B) - int(b.B) })
	measurements = withoutSpares(measurements, probabilities)
	scoring := HeavySet(marginal(probabilities, measurements))
	if len(measurements) == c.Bits && c.Bits == len(used) {
		return scoring
	}
	bits := make([]int, len(measurements))
	for i, m := range measurements {
		bits[i] = int(m.B)
	}
	return scoring.With(HeavyBitsField, bits)
}

// marginal is the distribution of the measurements, with the first as bit 0.
func marginal(probabilities []float64, measurements []circuit.Op) []float64 {
	outcomes := make([]float64, 1<<len(measurements))
	for index, p := range probabilities {
		outcome := 0
		for bit, m := range measurements {
			outcome |= index >> m.A & 1 << bit
		}
		outcomes[outcome] += p
	}
	return outcomes
}

// withoutSpares drops the measurements that always give 0 beside a random circuit, which is one that can give every outcome.
// It keeps a single one beside an even number: a quantum-volume circuit of odd width may rest one qubit in every layer.
func withoutSpares(measurements []circuit.Op, probabilities []float64) []circuit.Op {
	const impossible = 1e-20
	excited := 0
	for index, p := range probabilities {
		if p > impossible {
			excited |= index
		}
	}
	active := slices.DeleteFunc(slices.Clone(measurements), func(m circuit.Op) bool { return excited>>m.A&1 == 0 })
	spares := len(measurements) - len(active)
	if spares == 0 || len(active) < 2 || spares == 1 && len(active)%2 == 0 || slices.Min(marginal(probabilities, active)) <= impossible {
		return measurements
	}
	return active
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
