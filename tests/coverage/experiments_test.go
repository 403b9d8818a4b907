//go:build system

package coverage

import "math"

// Each line is one experiment, with the fit at its default settings. A truth comes from a formula, never from qplumb.
var experiments = []experiment{
	// 20 of the 24 Cliffords take a pulse.
	{"RB, one qubit, biased readout", chain(`topology = "line-2"; basis = ["rz", "sx", "x", "cz"]`+depolarizing("one_qubit", 0.002)+biasedReadout, `protocol = "rb"; qubits = [0]`, `model = "rb"`), []truth{is("decay", 1-0.002*20/24), is("error_per_clifford", 0.001*20/24), is("error_per_gate", 0.001)}},
	{"RB, two qubits, biased readout", chain(`topology = "line-2"`+depolarizing("cx", 0.02)+biasedReadout, `protocol = "rb"; qubits = [0, 1]; lengths = [1, 10, 20, 40, 80]`, `model = "rb"`), []truth{is("error_per_clifford", 0.75*(1-cliffordDecay(0.98)))}},
	{"Interleaved RB, relaxation", chain(relaxing(2, 25), `protocol = "interleaved_rb"; qubits = [0, 1]; lengths = [1, 2, 4, 8, 16, 32, 64]`, `model = "interleaved_rb"`), []truth{is("process_fidelity", math.Pow(relaxed(400, 25), 2))}},
	{"Interleaved RB, depolarizing", chain(relaxing(2, 100)+depolarizing("cx", 0.05), `protocol = "interleaved_rb"; qubits = [0, 1]`, `model = "interleaved_rb"`), []truth{is("gate_error", 0.8*(1-0.95*math.Pow(relaxed(400, 100), 2)-0.05/16))}},
	{"Layer RB, biased readout", chain(`topology = "line-4"`+depolarizing("cx", 0.02)+biasedReadout, `protocol = "layer_rb"; width = 4; lengths = [1, 10, 20, 40, 80]; samples = 6`, `model = "layer_fidelity"`), []truth{is("layer_fidelity", math.Pow(1-0.02*15/16, 3)), is("eplg", 0.02*15/16), is("eplg_average", 0.02*3/4), is("unit_fidelity", 1-0.02*15/16, "qubits", "1,2")}},
}
