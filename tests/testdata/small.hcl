experiment "small" { seed = 1 }

variable "devices" { default = ["falcon-27"] }
variable "circuits" { default = 20 }
variable "shots" { default = 200 }
variable "method" { default = "linear" }

sweep "device" { values = var.devices }
sweep "width" { values = [2, 3] }

device "chip" { preset = sweep.device }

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
  method        = "local"
  scale_factors = [1, 2, 3]
  instances     = 2
}

dynamical-decoupling "padded" {
  input    = fold.scaled
  sequence = "XX"
}

execute "counts" {
  input = dynamical_decoupling.padded
  shots = circuit.scale_factor == 1 ? 2 * var.shots : var.shots
}

extrapolate "zero" {
  input  = execute.counts
  method = var.method
}

fit "volume" {
  input  = extrapolate.zero
  model  = "quantum_volume"
  gather = [sweep.width]
}
