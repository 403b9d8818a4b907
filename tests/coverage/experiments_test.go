//go:build system

package coverage

import "math"

// Each line is one experiment, with the fit at its default settings. A truth comes from a formula, never from qplumb.
var experiments = []experiment{
	// The circuit turns qubit 0 by 60 degrees, so its Z is 1/2.
	{"Extrapolation, strong noise", loading("turned.qasm") + folded("load.x", 0.2, 10000) + extrapolated("exponential", `method = "exponential"; observable = "IZ"`), []truth{is("extrapolate.exponential", 0.5)}},
	{"Extrapolation, weak noise", loading("turned.qasm") + folded("load.x", 0.02, 1000) + extrapolated("linear", `method = "linear"; observable = "IZ"`) + extrapolated("richardson", `method = "richardson"; observable = "IZ"`) + extrapolated("polynomial", `method = "polynomial"; order = 2; observable = "IZ"`), []truth{is("extrapolate.linear", 0.5), is("extrapolate.richardson", 0.5), is("extrapolate.polynomial", 0.5)}},
	{"Quantum volume, Richardson", `generate "x" {; protocol = "quantum_volume"; width = 2; }; ` + folded("generate.x", 0.02, 100) + extrapolated("x", `method = "richardson"`) + `; fit "x" {; input = extrapolate.x; model = "quantum_volume"; }`, []truth{is("heavy_output_probability", 0.5+0.98*0.98*(idealHeavy-0.5), "mitigated", false), is("heavy_output_probability", idealHeavy, "mitigated", true)}},
	// Seven layers leave s = 0.9⁷ of the signal, and a contrast of 2s/(1 + s). Flips of chance e leave one of 1 − 2e.
	{"Peaked, depolarizing", peaked(depolarizing("two_qubit", 0.1), 2, 7, 1000), []truth{is("fidelity_error", (1-math.Pow(0.9, 7))/(1+math.Pow(0.9, 7))), is("measured_peak", (1+3*math.Pow(0.9, 7))/4)}},
	{"Peaked, bit flips, 200 shots", peaked(`; noise "readout" {; zero_to_one = 0.2; one_to_zero = 0.2; }`, 8, 2, 200), []truth{is("fidelity_error", 0.4), is("measured_peak", math.Pow(0.8, 8))}},
	{"LIRB and diagnosis", loading("pair.qasm") + chain(relaxing(2, 100)+depolarizing("cx", 0.02), `protocol = "lirb"; input = load.x; lengths = [1, 4, 16, 48]`, `model = "lirb"`) + `; fit "faults" {; input = fit.x; model = "diagnosis"; }`, []truth{is("circuit_fidelity", 0.98*math.Pow(relaxed(100), 2)+0.02/16), is("fit.faults fidelity_drop", 0.02*(math.Pow(relaxed(100), 2)-1.0/16))}},
	// 20 of the 24 Cliffords take a pulse.
	{"RB, one qubit, biased readout", chain(`topology = "line-2"; basis = ["rz", "sx", "x", "cz"]`+depolarizing("one_qubit", 0.002)+biasedReadout, `protocol = "rb"; qubits = [0]`, `model = "rb"`), []truth{is("decay", 1-0.002*20/24), is("error_per_clifford", 0.001*20/24), is("error_per_gate", 0.001)}},
	{"RB, two qubits, biased readout", chain(`topology = "line-2"`+depolarizing("cx", 0.02)+biasedReadout, `protocol = "rb"; qubits = [0, 1]; lengths = [1, 10, 20, 40, 80]`, `model = "rb"`), []truth{is("error_per_clifford", 0.75*(1-cliffordDecay(0.98)))}},
	{"Interleaved RB, relaxation", chain(relaxing(2, 25), `protocol = "interleaved_rb"; qubits = [0, 1]; lengths = [1, 2, 4, 8, 16, 32, 64]`, `model = "interleaved_rb"`), []truth{is("process_fidelity", math.Pow(relaxed(25), 2))}},
	{"Interleaved RB, depolarizing", chain(relaxing(2, 100)+depolarizing("cx", 0.05), `protocol = "interleaved_rb"; qubits = [0, 1]`, `model = "interleaved_rb"`), []truth{is("gate_error", 0.8*(1-0.95*math.Pow(relaxed(100), 2)-0.05/16))}},
	// A layer holds qubits × density CXs on average.
	{"Mirror RB, short lengths, biased readout", chain(`topology = "line-6"`+depolarizing("cx", 0.01)+biasedReadout, `protocol = "mirror_rb"; lengths = [2, 4, 8, 16, 32]`, `model = "polarization"`), []truth{is("entanglement_infidelity", 1-math.Pow(1-0.01*15/16, 1.2)), is("error_per_layer", 64./65*(1-math.Pow(1-0.01*15/16, 1.2))), is("decay", 1-4096./4095*(1-math.Pow(1-0.01*15/16, 1.2)))}},
	{"MQA, short lengths, biased readout", chain(`topology = "line-6"`+depolarizing("cx", 0.01)+biasedReadout, `protocol = "mqa"; lengths = [2, 4, 8, 16, 32]`, `model = "polarization"`), []truth{is("entanglement_infidelity", 1-math.Pow(1-0.01*15/16, 1.5))}},
	// The two bits of a Bell pair differ if just one is misread.
	{"MQA, readout alone", chain(`topology = "line-2"; noise "readout" {; zero_to_one = 0.05; one_to_zero = 0.05; }`, `protocol = "mqa"; lengths = [2]; density = 0.5`, `model = "mutual_information"`), []truth{is("mutual_information", 1+0.095*math.Log2(0.095)+0.905*math.Log2(0.905), "length", 2, "edge_class", "paired")}},
	// Each CX of the ladder keeps 0.95 of the coherence.
	{"GHZ, stabilizers", chain(`topology = "line-4"`+depolarizing("cx", 0.05), `protocol = "ghz"; widths = [4]; root = 0`, `model = "ghz"`), []truth{is("fidelity", 0.880539), is("population", 0.903703), is("coherence", 0.857375)}},
	{"GHZ, coherences", chain(`topology = "line-4"`+depolarizing("cx", 0.05), `protocol = "ghz"; widths = [4]; root = 0; method = "coherences"`, `model = "ghz"`), []truth{is("fidelity", 0.880539), is("coherence", 0.857375)}},
	{"GHZ, parity, biased readout", `device "x" {; topology = "line-4"` + depolarizing("cx", 0.05) + biasedReadout + `; }; generate "ghz" {; protocol = "ghz"; device = device.x; widths = [4]; root = 0; method = "parity"; }; generate "x" {; protocol = "readout_calibration"; input = generate.ghz; }; execute "x" {; input = generate.x; shots = 1000; }; fit "x" {; input = execute.x; model = "ghz"; readout_correction = true; }`, []truth{is("fidelity", 0.880539, "mitigated", true), is("coherence", 0.857375*math.Pow(0.96, 4), "mitigated", false)}},
	// The misreadings shrink each Z by 0.96, and shift it by 0.02.
	{"Bell pairs, biased readout", chain(`topology = "line-2"`+depolarizing("cx", 0.05)+biasedReadout, `protocol = "bell"`, `model = "bell"`), []truth{is("chsh", 2*math.Sqrt2*0.95*0.96*0.96+2*0.02*0.02)}},
	{"XEB of a pair, biased readout", chain(`topology = "line-2"`+depolarizing("cz", 0.04)+biasedReadout, `protocol = "xeb"; depths = [3, 10, 25]`, `model = "xeb"`), []truth{is("xeb_error", 0.04*3/4), is("pauli_error", 0.04*15/16)}},
	{"XEB, wide", chain(`topology = "line-2"`+depolarizing("cz", 0.04), `protocol = "xeb"; width = 2; depths = [6]`, `model = "xeb"`), []truth{is("xeb_fidelity", math.Pow(0.96, 6))}},
	{"XEB, three patches", chain(`topology = "line-6"`+depolarizing("cz", 0.04), `protocol = "xeb"; width = 6; patch = 2; depths = [6]`, `model = "xeb"`), []truth{is("xeb_fidelity", math.Pow(0.96, 18))}},
	{"Mirror fidelity, over-rotation, biased readout", loading("pair.qasm") + chain(`topology = "line-2"; noise "overrotation" {; gates = ["cx"]; angle = "0.3rad"; }`+biasedReadout, `protocol = "mirror_fidelity"; input = load.x`, `model = "mirror_fidelity"`), []truth{is("process_fidelity", math.Pow(math.Cos(0.15), 2))}},
	// A circuit of size 6 on a pair has one CX.
	{"QUOPS, biased readout", chain(`topology = "line-2"; basis = ["rz", "sx", "x", "cz"]`+depolarizing("cz", 0.2)+biasedReadout, `protocol = "quops"; shapes = [[2, 6]]`, `model = "quops"`), []truth{is("polarization", 0.8)}},
	// A flip after H harms the data once a round and once at the end. The checks are perfect, so each time is a majority vote.
	{"Memory, repetition code", chain(flippingChain, `protocol = "memory"; code = "repetition"; bases = ["X"]; rounds = [2, 5, 10]`, `model = "memory"`), []truth{is("detection_fraction", 0.18, "distance", 5, "rounds", 5), is("logical_error_probability", (1-math.Pow(1-2*0.028, 6))/2, "distance", 3, "rounds", 5), is("error_per_round", 0.028, "distance", 3), is("error_per_round", 0.00856, "distance", 5), is("lambda", 0.028/0.00856)}},
	{"Layer RB, biased readout", chain(`topology = "line-4"`+depolarizing("cx", 0.02)+biasedReadout, `protocol = "layer_rb"; width = 4; lengths = [1, 10, 20, 40, 80]; samples = 6`, `model = "layer_fidelity"`), []truth{is("layer_fidelity", inSeries(1-0.02*15/16, 3)), is("eplg", 0.02*15/16), is("eplg_average", 0.02*3/4), is("unit_fidelity", 1-0.02*15/16, "qubits", "1,2")}},
	// The noise of a hidden shift's two CZs leaves each pair right with chance k + (1 − k)/4, for k = 0.95².
	{"Hidden shift, depolarizing", chain(`topology = "line-4"`+depolarizing("two_qubit", 0.05), `protocol = "application"; kind = "hidden_shift"; widths = [4]`, `model = "application"`), []truth{is("success_probability", inSeries(0.25+0.75*0.95*0.95, 2)), is("score", (16*inSeries(0.25+0.75*0.95*0.95, 2)-1)/15)}},
	{"Metriq's mirror circuits, bit flips", chain(`topology = "line-4"; noise "readout" {; zero_to_one = 0.05; one_to_zero = 0.05; }`, `protocol = "application"; kind = "metriq_mirror"; widths = [4]; layers = [3]`, `model = "application"`), []truth{is("score", (16*math.Pow(0.95, 4)-1)/15)}},
	// One layer cuts a lone edge of weight w with chance (1 + sin 4β · sin 2γw)/2.
	{"QAOA, one edge", chain(`topology = "line-2"`+depolarizing("two_qubit", 0.1), `protocol = "application"; kind = "lr_qaoa"; edges = [[0, 1, 1]]; layers = [1]`, `model = "application"`), []truth{is("score", 0.9*math.Sin(1.2)*math.Sin(1.2)), is("approximation_ratio", 0.5+0.45*math.Sin(1.2)*math.Sin(1.2))}},
	{"Energy, folded, twirled readout", observed("fold.x", twirledAndFolded), []truth{is("expectation", tiltedEnergy, "mitigated", true), is("term", math.Sqrt(0.5), "pauli", "XX", "mitigated", true), is("expectation", 0.5+0.9*(0.96*0.96*(1+0.8*math.Sqrt(0.5))+0.96*0.8*math.Sqrt(0.5)), "mitigated", false)}},
	{"Learnt noise, cancelled and amplified", observed("transpile.x", learntAndRescaled), []truth{is("fit.n total_rate", 15*depolarizingRate), is("fit.n gamma", math.Exp(30*depolarizingRate)), is("fit.n unconstrained_total_rate", 15*depolarizingRate), is("fit.n rate", depolarizingRate, "generator", "X0 Y1"), is("fit.n pair_fidelity", 0.9, "generator", "X0"), is("expectation", tiltedEnergy, "scale_factor", 0), is("fit.a expectation", tiltedEnergy, "mitigated", true)}},
	{"Chip, readout", characterised("readout", "", "qubits = [0]"), []truth{is("zero_to_one", 0.01), is("one_to_zero", 0.03)}},
	{"Chip, T1", characterised("t1", coherence, "qubits = [0]"), []truth{is("t1", 100e-6)}},
	{"Chip, echo", characterised("echo", coherence, "qubits = [0]"), []truth{is("t2", 80e-6)}},
	// T2*/T2 + 2π²σ²T2*² = 1, and a resting neighbour pulls by half its ZZ rate.
	{"Chip, Ramsey", characterised("ramsey", coherence+noise("zz", `rate = "40kHz"`), "qubits = [0]"), []truth{is("t2_star", 47.684e-6), is("sigma", 3e3), is("offset", 20e3)}},
	// A small rate is the one that the partner's decay would bias.
	{"Chip, ZZ", characterised("zz", noise("relaxation", `t1 = "100us"; t2 = "80us"`)+noise("zz", `rate = "-5kHz"`), ""), []truth{is("rate", -5e3)}},
	{"Chip, over-rotation", characterised("overrotation", depolarizing("cx", 0.01)+noise("overrotation", `angle = "0.02rad"`), ""), []truth{is("angle", 0.02, "gate", "sx", "qubits", "0"), is("angle", 0.02, "gate", "x", "qubits", "0"), is("angle", 0.02, "gate", "cx"), is("stray_angle", 0), is("zz_angle", 0)}},
	{"Chip, simultaneous RB", characterised("simultaneous_rb", depolarizing("one_qubit", 0.01)+depolarizing("cx", 0.04), "one_qubit_lengths = [1, 30, 100]; two_qubit_lengths = [2, 6, 20]"), []truth{is("gate_error", 0.005, "qubits", "0"), is("gate_error", 0.03, "qubits", "0,1"), is("isolated_error", 0.005, "qubits", "0"), is("drive_crosstalk", 0, "qubits", "0")}},
	// A turn by ε leaves (1 + 2·cos ε)/3 of the signal and all of the purity.
	{"Chip, purity RB", characterised("purity_rb", depolarizing("one_qubit", 0.02)+noise("overrotation", `angle = "0.1rad"`), "qubits = [0]; one_qubit_lengths = [1, 12, 40]; samples = 10"), []truth{is("coherent_share", 1-0.02/(1-0.98*(1+2*math.Cos(0.1))/3))}},
	{"Chip, mid-circuit", characterised("mid_circuit", depolarizing("one_qubit", 0.04)+noise("measurement", "flip_up = 0.01; flip_down = 0.03")+noise("reset", "probability = 0.02"), "lengths = [1, 5, 15]"), []truth{is("flip_up", 0.01, "qubits", "0"), is("flip_down", 0.03, "qubits", "0"), is("reset_error", 0.02, "qubits", "0", "state", 1), is("spectator_error", 0, "qubits", "0")}},
}

const flippingChain = `topology = "line-9"; noise "pauli" {; gates = ["h"]; x = 0.1; }`
