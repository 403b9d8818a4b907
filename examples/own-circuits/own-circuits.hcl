# What does noise do to your own circuits, and how much does extrapolation undo?
experiment "own-circuits" {
  description = "Run your own OpenQASM files without noise and on a noisy device, and extrapolate the noise away."
  seed        = 1
}

variable "files" { default = "own-circuits.*.qasm" }
variable "preset" { default = "falcon-27" }
variable "shots" { default = 20000 }

variable "answer" {
  description = "The right outcome, with bit 0 rightmost."
  default     = "10"
}

device "chip" { preset = var.preset }

load "source" {
  table = "circuits"
  files = glob(var.files)
}

execute "ideal" {
  input   = load.source
  backend = "ideal"
  shots   = var.shots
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

execute "noisy" {
  input = fold.scaled
  shots = var.shots
}

extrapolate "zero_noise" {
  input      = execute.noisy
  method     = "linear"
  observable = var.answer
}
