package decay

import "math"

// AverageError converts a decay on width qubits to an average gate infidelity.
func AverageError(decay float64, width int) float64 {
	return (1 - math.Ldexp(1, -width)) * (1 - decay)
}

// ProcessFidelity converts a decay on width qubits to the kind of fidelity that multiplies.
func ProcessFidelity(decay float64, width int) float64 {
	return 1 - (1-math.Ldexp(1, -2*width))*(1-decay)
}

// ErrorPerGate shares a Clifford's decay equally among its gates.
func ErrorPerGate(decay, gatesPerClifford float64, width int) float64 {
	// On more than two qubits the gates are two-qubit ones, whose process fidelities multiply.
	if width > 2 {
		return 0.8 * (1 - math.Pow(ProcessFidelity(decay, width), 1/gatesPerClifford))
	}
	return AverageError(math.Pow(decay, 1/gatesPerClifford), width)
}
