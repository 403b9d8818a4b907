//go:build system

package coverage

import (
	"fmt"
	"math"
)

const biasedReadout = `; noise "readout" {; zero_to_one = 0.01; one_to_zero = 0.03; }`

func depolarizing(gates string, probability float64) string {
	return fmt.Sprintf(`; noise "depolarizing" {; gates = [%q]; probability = %g; }`, gates, probability)
}

// relaxing is a chain whose T1 and T2 are both so many microseconds.
func relaxing(qubits int, t1 float64) string {
	return fmt.Sprintf(`topology = "line-%d"; durations {; one_qubit = "50ns"; two_qubit = "400ns"; }; noise "relaxation" {; t1 = "%[2]gus"; t2 = "%[2]gus"; }`, qubits, t1)
}

// relaxed is the process fidelity of such a qubit after so many nanoseconds.
func relaxed(ns, t1 float64) float64 { return (1 + 3*math.Exp(-ns/1000/t1)) / 4 }

// cliffordDecay is that of two-qubit Cliffords, which take 0, 1, 2 and 3 entangling gates in the ratio 1:9:9:1.
func cliffordDecay(kept float64) float64 { return (1 + 9*kept + 9*kept*kept + kept*kept*kept) / 20 }
