//go:build system

package coverage

import (
	"fmt"
	"math"
	"path/filepath"
)

const biasedReadout = `; noise "readout" {; zero_to_one = 0.01; one_to_zero = 0.03; }`

func depolarizing(gates string, probability float64) string {
	return fmt.Sprintf(`; noise "depolarizing" {; gates = [%q]; probability = %g; }`, gates, probability)
}

// relaxing is a chain whose T1 and T2 are both so many microseconds.
func relaxing(qubits int, t1 float64) string {
	return fmt.Sprintf(`topology = "line-%d"; durations {; one_qubit = "50ns"; two_qubit = "400ns"; }; noise "relaxation" {; t1 = "%[2]gus"; t2 = "%[2]gus"; }`, qubits, t1)
}

// relaxed is the process fidelity of such a qubit after a two-qubit gate.
func relaxed(t1 float64) float64 { return (1 + 3*math.Exp(-0.4/t1)) / 4 }

// inSeries is the chance that none of so many independent parts fails.
func inSeries(success, parts float64) float64 { return math.Pow(success, parts) }

// cliffordDecay is that of two-qubit Cliffords, which take 0, 1, 2 and 3 entangling gates in the ratio 1:9:9:1.
func cliffordDecay(kept float64) float64 { return (1 + 9*kept + 9*kept*kept + kept*kept*kept) / 20 }

// loading is the block load.x, for a circuit in testdata.
func loading(file string) string {
	path, _ := filepath.Abs(filepath.Join("testdata", file))
	return fmt.Sprintf(`load "x" {; table = "circuits"; files = [%q]; }; `, filepath.ToSlash(path))
}

// folded runs a block's circuits on two qubits at the scales 1, 3 and 5, with depolarizing noise on each two-qubit gate.
func folded(input string, probability float64, shots int) string {
	return fmt.Sprintf(`device "x" {; topology = "line-2"%s; }; fold "x" {; input = %s; method = "global"; scale_factors = [1, 3, 5]; }; execute "x" {; input = fold.x; device = device.x; shots = %d; }`,
		depolarizing("two_qubit", probability), input, shots)
}

func extrapolated(name, settings string) string {
	return fmt.Sprintf(`; extrapolate %q {; input = execute.x; %s; }`, name, settings)
}

// peaked runs one cell five times. Its peak is tuned to 1, so that the truth does not depend on the circuit.
func peaked(device string, width, layers, shots int) string {
	return fmt.Sprintf(`device "x" {; topology = "line-%d"%s; }; generate "x" {; protocol = "peaked"; widths = [%[1]d]; layers = [%[3]d]; target = "01"; stop_at = 0.999999; }; `+
		`execute "x" {; input = generate.x; device = device.x; shots = %d; repeats = 5; }; fit "x" {; input = execute.x; model = "peaked"; }`, width, device, layers, shots)
}

// idealHeavy is the mean sum of the two larger of four Haar-random probabilities.
const idealHeavy = 19.0 / 24

func noise(kind, settings string) string { return fmt.Sprintf(`; noise %q {; %s; }`, kind, settings) }

var coherence = noise("relaxation", `t1 = "100us"; t2 = "80us"`) + noise("detuning", `sigma = "3kHz"`)

// characterised runs a protocol on two qubits with biased readout, and fits the model of its name.
func characterised(protocol, noise, settings string) string {
	return chain(`topology = "line-2"; basis = ["rz", "sx", "x", "cx"]`+biasedReadout+noise, fmt.Sprintf("protocol = %q; %s", protocol, settings), fmt.Sprintf("model = %q", protocol))
}
