package ordering

import "github.com/qplumb/qplumb/circuit"

// DropsWaits says whether the provider leaves delays out, or cannot write them. It tries one on the pinned
// calibration, so the answer holds for any provider, and nothing is sent.
func (t *Target) DropsWaits() (bool, error) {
	machine, err := t.Pinned()
	if err != nil {
		return false, err
	}
	for q := range machine.Device.Qubits {
		plain := &circuit.Circuit{Qubits: len(machine.Device.Qubits), Bits: 1, Placed: true, Ops: []circuit.Op{circuit.Measurement(q, 0)}}
		without, err := t.provider.Encode(machine, plain)
		if err != nil { // the vendor has given up on this qubit
			continue
		}
		wait := circuit.One(circuit.Delay, q, 1024*max(machine.Device.Grid, 1))
		with, err := t.provider.Encode(machine, plain.WithOps([]circuit.Op{wait, plain.Ops[0]}))
		return err != nil || with.Text == without.Text, nil //nolint:nilerr // refusing the delay is the answer
	}
	return false, nil
}
