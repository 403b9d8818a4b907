# Which decoupling sequence best protects waiting qubits from slow detuning?
experiment "decoupling" {
  description = "Which decoupling sequence best protects waiting qubits from slow detuning?"
  seed        = 4
}

variable "detuning" {
  description = "The scatter of each qubit's frequency from shot to shot. At 0, pulses only add error."
  default     = "60kHz"
}
variable "circuits" { default = 100 }

sweep "sequence" { values = ["XX", "XY4"] }

device "chip" {
  preset = "falcon-27"

  noise "detuning" { sigma = var.detuning }
}

generate "model" {
  protocol = "quantum_volume"
  width    = 4
  circuits = var.circuits
}

transpile "native" {
  input  = generate.model
  device = device.chip
}

dynamical_decoupling "padded" {
  input    = transpile.native
  sequence = sweep.sequence
}

execute "bare" {
  input = transpile.native
  shots = 200
}

execute "padded" {
  input = dynamical_decoupling.padded
  shots = 200
}

fit "bare" {
  input = execute.bare
  model = "quantum_volume"
}

fit "padded" {
  input = execute.padded
  model = "quantum_volume"
}
