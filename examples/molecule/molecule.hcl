# How close to a hydrogen molecule's energy curve does a noisy chip come, raw and mitigated?
experiment "molecule" {
  description = "The ground-state energy of H₂ in hartree, against its bond length in ångström: exact, raw and mitigated."
  seed        = 1
}

# H₂ in the basis STO-3G, on two qubits by the parity mapping; the integrals are PySCF's.
# Each row has the coefficients of II, of IZ and ZI, of ZZ and of XX, and then the angle that gives the ground state.
locals {
  hydrogen = {
    "0.4"   = [0.460363, -0.688819, 0.012914, 0.164515, -0.118856]
    "0.55"  = [-0.018374, -0.536489, 0.012300, 0.171245, -0.158263]
    "0.735" = [-0.332404, -0.397937, 0.011280, 0.180931, -0.223537]
    "1"     = [-0.540066, -0.267529, 0.009015, 0.196791, -0.352438]
    "1.3"   = [-0.632857, -0.173108, 0.005962, 0.216417, -0.558667]
    "1.7"   = [-0.665457, -0.095845, 0.002808, 0.242073, -0.901035]
    "2.1"   = [-0.661578, -0.051860, 0.001121, 0.264294, -1.196822]
    "2.6"   = [-0.645777, -0.022915, 0.000279, 0.286050, -1.411932]
  }
  h      = local.hydrogen[format("%v", sweep.bond_length)]
  energy = { II = local.h[0], IZ = local.h[1], ZI = local.h[1], ZZ = local.h[2], XX = local.h[3] }
}

sweep "bond_length" { values = [0.4, 0.55, 0.735, 1, 1.3, 1.7, 2.1, 2.6] }

device "chip" { preset = "falcon-27" }

load "ansatz" {
  table      = "circuits"
  files      = ["molecule.ansatz.qasm"]
  parameters = { theta = [local.h[4]] }
}

observe "plain" {
  input       = load.ansatz
  observables = { energy = local.energy }
}

predict "exact" { input = observe.plain }

fit "exact" {
  input = predict.exact
  model = "expectation"
}

transpile "native" {
  input              = load.ansatz
  device             = device.chip
  optimization_level = 2
}

fold "scaled" {
  input         = transpile.native
  method        = "global"
  scale_factors = [1, 3, 5]
}

observe "scaled" {
  input       = fold.scaled
  observables = { energy = local.energy }
}

twirl "random" {
  input     = observe.scaled
  instances = 32
  readout   = true
}

execute "counts" {
  input = twirl.random
  shots = 4000
}

extrapolate "zero_noise" {
  input  = execute.counts
  method = "linear"
}

fit "measured" {
  input = extrapolate.zero_noise
  model = "expectation"
}
