package model

import "math"

// systematicBound is how far the true error of an interleaved target may lie
// from the estimate, from "Efficient measurement of quantum gate error by
// interleaved randomized benchmarking" by Magesan and others.
func systematicBound(reference, target float64, width int) float64 {
	p, d := min(reference, 1), math.Ldexp(1, width)
	return min((d-1)*(math.Abs(p-target)+1-p)/d, 2*(d*d-1)*(1-p)/(p*d*d)+4*math.Sqrt(1-p)*math.Sqrt(d*d-1)/p)
}

// errorPerLayeredGate is the process error of each of a layer's two-qubit gates, if they were alike.
func errorPerLayeredGate(layerFidelity float64, gates int) float64 {
	return 1 - math.Pow(layerFidelity, 1/float64(gates))
}

// twoQubitAverageError converts a two-qubit process error to an average gate infidelity.
func twoQubitAverageError(processError float64) float64 { return 0.8 * processError }
