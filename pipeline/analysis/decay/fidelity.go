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

// SystematicBound is how far the true error of an interleaved target may lie
// from the estimate, from "Efficient measurement of quantum gate error by
// interleaved randomized benchmarking" by Magesan and others.
func SystematicBound(reference, target float64, width int) float64 {
	p, d := min(reference, 1), math.Ldexp(1, width)
	return min((d-1)*(math.Abs(p-target)+1-p)/d, 2*(d*d-1)*(1-p)/(p*d*d)+4*math.Sqrt(1-p)*math.Sqrt(d*d-1)/p)
}

// ErrorPerLayeredGate is the process error of each of a layer's two-qubit gates, if they were alike.
func ErrorPerLayeredGate(layerFidelity float64, gates int) float64 {
	return 1 - math.Pow(layerFidelity, 1/float64(gates))
}

// TwoQubitAverageError converts a two-qubit process error to an average gate infidelity.
func TwoQubitAverageError(processError float64) float64 { return 0.8 * processError }
