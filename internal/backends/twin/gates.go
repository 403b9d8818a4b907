package twin

import (
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/simulators/noisy"
)

// site is one kind of gate at one place on the device.
type site struct {
	gate   circuit.Gate
	second uint16
	// errors follow the gate. They call its qubits 0 and 1.
	errors []noisy.Op
}

// addGateNoise appends what follows a gate; ends are its qubits in the program.
func (t *Twin) addGateNoise(op *circuit.Op, ends [2]uint16) error {
	s, err := t.siteOf(op)
	if err != nil {
		return err
	}
	first, condition := len(t.program.Ops), op.Condition()
	for i := range s.errors {
		t.program.Ops = append(t.program.Ops, s.errors[i])
		e := &t.program.Ops[first+i]
		if e.Kind == noisy.Coherent && !e.IsPair() {
			e.Op = turnAboutAxis(*op, e.Params[0])
		}
		e.A, e.B = ends[e.A], ends[1]*e.B
		if condition != nil {
			e.Op = e.If(*condition)
		}
	}
	return nil
}

func (t *Twin) siteOf(op *circuit.Op) (*site, error) {
	for _, s := range t.sites[op.A] {
		if s.gate == op.Gate && s.second == op.B {
			return s, nil
		}
	}
	qubits := slices.Collect(op.Qubits())
	s := &site{gate: op.Gate, second: op.B, errors: t.calibratedErrors(qubits)}
	for _, noise := range t.device.Noise {
		added, err := addedErrors(noise, op.Gate, qubits)
		if err != nil {
			return nil, err
		}
		s.errors = append(s.errors, added...)
	}
	t.sites[op.A] = append(t.sites[op.A], s)
	return s, nil
}

// addedErrors returns what one of the device's noise blocks adds to a gate.
func addedErrors(noise backends.Noise, gate circuit.Gate, qubits []int) ([]noisy.Op, error) {
	listed := func(q int) bool { return lists(noise, q) }
	if noise.Gates != nil && !slices.Contains(noise.Gates, gate) || !slices.ContainsFunc(qubits, listed) {
		return nil, nil
	}
	var errors []noisy.Op
	switch {
	case noise.Kind == backends.Depolarizing && noise.Strength > 0:
		errors = append(errors, depolarizing(len(qubits), noise.Strength))
	case noise.Kind == backends.Pauli && noise.X+noise.Y+noise.Z > 0:
		for end, q := range qubits {
			if listed(q) {
				errors = append(errors, independentFlips(end, noise.X, noise.Y, noise.Z))
			}
		}
	case noise.Kind == backends.Overrotation && noise.Strength != 0 && gate != circuit.ID:
		// The axis of a one-qubit gate may depend on its angles, so addGateNoise fills it in.
		turn := circuit.One(circuit.RX, 0, noise.Strength)
		if len(qubits) == 2 {
			axis, has := pairAxes[gate]
			if !has {
				return nil, fmt.Errorf("the device over-rotates %s, which has no single axis: narrow the noise block with gates, or transpile to cx, ecr, cz or rxx", gate)
			}
			turn = circuit.Two(axis, 0, 1, noise.Strength)
		}
		errors = append(errors, noisy.Rotation(turn))
	}
	return errors, nil
}

func lists(noise backends.Noise, q int) bool {
	return noise.Qubits == nil || slices.Contains(noise.Qubits, q)
}

func depolarizing(qubits int, p float64) noisy.Op {
	if qubits == 2 {
		return noisy.Depolarizing(0, 1, p)
	}
	return noisy.PauliError(0, p/4, p/4, p/4)
}

// independentFlips multiplies three flips into one error: any two together are the third.
func independentFlips(q int, x, y, z float64) noisy.Op {
	alone := func(p, q, r float64) float64 { return p*(1-q)*(1-r) + (1-p)*q*r }
	return noisy.PauliError(q, alone(x, y, z), alone(y, z, x), alone(z, x, y))
}
