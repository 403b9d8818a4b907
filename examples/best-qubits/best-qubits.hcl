# Which four qubits of a chip measure best, and what quantum volume do they reach?
experiment "best-qubits" {
  description = "Measure a long chain, then test the quantum volume of its best stretch, all in one run."
  seed        = 3
}

variable "width" { default = 4 }
variable "circuits" { default = 200 }
variable "backend" { default = "simulator" }

device "chip" { preset = "falcon-27" }

# `qplumb explain builtin:layer_fidelity` lists its variables and outputs.
module "survey" {
  source  = "builtin:layer_fidelity"
  device  = device.chip
  width   = 16
  backend = var.backend
}

locals {
  best = metric(module.survey.fit, "subchain_fidelity", { chain_length = var.width })
}

module "volume" {
  source   = "builtin:quantum_volume"
  device   = device.chip
  widths   = [var.width]
  qubits   = split(",", local.best.chain)
  circuits = var.circuits
  backend  = var.backend
}
