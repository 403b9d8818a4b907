experiment "stored" {
  description = "A workspace in format version 1. Its hardware was a loopback server."
  seed        = 1
}

variable "backend" { default = "hardware" }

device "chip" {
  provider = "ibm"
  name     = "ibm_fez"
}

generate "model" {
  protocol = "quantum_volume"
  width    = 2
  circuits = 3
}

transpile "native" {
  input  = generate.model
  device = device.chip
}

fold "scaled" {
  input         = transpile.native
  method        = "global"
  scale_factors = [1, 3]
}

execute "paid" {
  input   = fold.scaled
  backend = var.backend
  shots   = circuit.scale_factor == 1 ? 40 : 20
}

execute "twin" {
  input = fold.scaled
  shots = 20
}

extrapolate "zero" {
  input  = execute.paid
  method = "linear"
}

fit "volume" {
  input = extrapolate.zero
  model = "quantum_volume"
}
