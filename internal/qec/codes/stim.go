package codes

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/qec/stim"
	"github.com/qplumb/qplumb/simulators"
)

// Stim writes the experiment's circuit in any later form, with its noise, which may be nil, its detectors and its observable.
func (m *Memory) Stim(c *circuit.Circuit, noise *simulators.Noise) ([]byte, error) {
	var text bytes.Buffer
	if err := simulators.WriteStim(&text, c, noise); err != nil {
		return nil, err
	}
	lookback, err := lookbacks(c, text.String())
	if err != nil {
		return nil, err
	}
	reader, places := m.Reader()
	if len(lookback) != reader.Bits {
		return nil, fmt.Errorf("it has %d bits, and its code's detectors need %d", len(lookback), reader.Bits)
	}
	records := func(bits []int32) {
		for _, bit := range bits {
			fmt.Fprintf(&text, " rec[%d]", lookback[bit])
		}
		text.WriteByte('\n')
	}
	sites := m.Layout().Sites
	for d, place := range places {
		fmt.Fprintf(&text, "DETECTOR(%d, %d, %d)", sites[place.Site].X, sites[place.Site].Y, place.Round)
		records(reader.Detectors[d].Bits)
	}
	text.WriteString("OBSERVABLE_INCLUDE(0)")
	records(reader.Observables[0].Bits)
	return text.Bytes(), nil
}

// lookbacks finds each bit in the record of the written circuit. That may be in another order, but not for any one qubit.
func lookbacks(c *circuit.Circuit, text string) ([]int, error) {
	written, err := stim.Parse(text)
	if err != nil {
		return nil, err
	}
	bits := make([][]uint16, c.Qubits)
	for _, op := range c.Ops {
		if op.Gate == circuit.Measure {
			bits[op.A] = append(bits[op.A], op.B)
		}
	}
	lookback := make([]int, c.Bits)
	if len(written.Measured) != c.Bits {
		return nil, errors.New("it does not measure each of its bits once")
	}
	for i, q := range written.Measured {
		lookback[bits[q][0]], bits[q] = i-c.Bits, bits[q][1:]
	}
	return lookback, nil
}
