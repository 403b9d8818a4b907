# What is a chip's quantum volume, and how far does zero-noise extrapolation raise it?
experiment "quantum-volume-zne" {
  description = "Quantum volume of a simulated 27-qubit chip, raw and with zero-noise extrapolation."
  seed        = 7
}

variable "preset" { default = "falcon-27" }
variable "widths" { default = [4, 5, 6] }
variable "circuits" { default = 200 }
variable "folding" { default = "global" } # or "local"

# Every block that reads sweep.width, directly or through its input, runs once for each width.
sweep "width" { values = var.widths }

# For a real chip's noise, write: calibration = "folder/with/conf_and_props"
device "chip" { preset = var.preset }

generate "model" {
  protocol = "quantum_volume"
  width    = sweep.width
  circuits = var.circuits
}

transpile "native" {
  input  = generate.model
  device = device.chip
}

fold "scaled" {
  input         = transpile.native
  method        = var.folding
  scale_factors = [1, 1.2, 1.5, 1.8, 2]
  instances     = var.folding == "local" ? 10 : 1
}

dynamical_decoupling "padded" {
  input    = fold.scaled
  sequence = "XX"
}

execute "counts" {
  input = dynamical_decoupling.padded
  shots = circuit.scale_factor == 1 ? 10000 : var.folding == "local" ? 100 : 1000
}

extrapolate "zero_noise" {
  input  = execute.counts
  method = "linear"
}

fit "volume" {
  input  = extrapolate.zero_noise
  model  = "quantum_volume"
  gather = [sweep.width]
}
