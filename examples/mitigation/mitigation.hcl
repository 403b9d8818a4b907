# How much of a GHZ state's parity do extrapolation and readout correction recover?
experiment "mitigation" {
  description = "Recover a GHZ state's parity, which is 1 without noise, by extrapolation and readout correction."
  seed        = 3
}

variable "shots" { default = 200000 }

sweep "readout_correction" { values = [false, true] }

device "chip" { preset = "falcon-27" }

load "source" {
  table = "circuits"
  files = ["mitigation.ghz.qasm"]
}

transpile "native" {
  input  = load.source
  device = device.chip
}

fold "scaled" {
  input         = transpile.native
  method        = "global"
  scale_factors = [1, 3, 5]
}

# Adds two calibration circuits to the others, so that they all run together.
generate "calibrated" {
  protocol = "readout_calibration"
  input    = fold.scaled
}

execute "counts" {
  input = generate.calibrated
  shots = var.shots
}

# The rows with scale_factor 0 are the result: qplumb show mitigation.hcl extrapolate.parity
extrapolate "parity" {
  input              = execute.counts
  method             = "exponential"
  asymptote          = 0
  observable         = "parity"
  readout_correction = sweep.readout_correction
}
