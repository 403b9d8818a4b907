//go:build system

package coverage

import "math"

// tilted prepares cos(π/8)|00⟩ + sin(π/8)|11⟩. Every experiment finds it in tilted.qasm.
const tilted = "OPENQASM 3;\ninclude \"stdgates.inc\";\nqubit[2] q;\nry(pi/4) q[0];\ncx q[0], q[1];\n"

// tiltedEnergy is the value of the observable of observed: ZZ is 1, and IZ, ZI and XX are √½.
var tiltedEnergy = 0.5 + 1 + (0.5+0.3+0.8)*math.Sqrt(0.5)

// depolarizingRate is that of each of the 15 Paulis after a gate that depolarizes with the probability 0.1.
var depolarizingRate = -math.Log(0.9) / 16

// observed has the tilted state in transpile.x, on a pair with such a gate and biased readout. observe.x reads the given block.
func observed(input, rest string) string {
	return `device "x" {; topology = "line-2"; basis = ["rz", "sx", "x", "cz"]` + depolarizing("two_qubit", 0.1) + biasedReadout + `; }; ` +
		`load "x" {; table = "circuits"; files = ["tilted.qasm"]; }; transpile "x" {; input = load.x; device = device.x; }; ` +
		`observe "x" {; input = ` + input + `; observables = { h = { II = 0.5, ZZ = 1, IZ = 0.5, ZI = 0.3, XX = 0.8 } }; }; ` + rest
}

const twirledAndFolded = `fold "x" {; input = transpile.x; method = "global"; scale_factors = [1, 3]; }; twirl "x" {; input = observe.x; instances = 8; readout = true; }; ` +
	`execute "x" {; input = twirl.x; shots = 500; }; extrapolate "x" {; input = execute.x; method = "exponential"; asymptote = 0; }; ` +
	`fit "x" {; input = extrapolate.x; model = "expectation"; }`

const learntAndRescaled = `generate "n" {; input = transpile.x; protocol = "noise_learning"; depths = [0, 8]; instances = 6; }; execute "n" {; input = generate.n; shots = 500; }; ` +
	`fit "n" {; input = execute.n; model = "noise_learning"; }; rescale "x" {; input = observe.x; noise = fit.n; gains = [0, 1, 3]; instances = 40; readout = true; }; ` +
	`execute "x" {; input = rescale.x; shots = 30; }; fit "x" {; input = execute.x; model = "expectation"; }; ` +
	`extrapolate "a" {; input = execute.x; method = "exponential"; asymptote = 0; }; fit "a" {; input = extrapolate.a; model = "expectation"; }`
