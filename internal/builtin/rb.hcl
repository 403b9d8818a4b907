# Randomized benchmarking of single qubits or of pairs, standard or with a gate interleaved.

variable "device" {
  description = "The device to measure."
}

variable "qubits" {
  description = "The qubits of one experiment, or a list of such lists to run in the same circuits."
}

variable "interleaved" {
  type        = bool
  default     = false
  description = "Also interleave the native gate, to find its own error."
}

variable "lengths" {
  type        = list(number)
  default     = [1, 2, 4, 8, 16, 32, 64, 128, 200]
  description = "The lengths of the sequences."
}

variable "samples" {
  type        = number
  default     = 20
  description = "Random sequences of each length."
}

variable "shots" {
  type        = number
  default     = 1000
  description = "Shots of each circuit."
}

variable "backend" {
  type        = string
  default     = "simulator"
  description = "Where the circuits run: simulator, ideal or hardware."
}

variable "take" {
  type        = string
  default     = null
  description = "A label for the data: a new one buys it again."
}

variable "max_shots" {
  type        = number
  default     = null
  description = "The most shots that a run may buy, over all sweeps."
}

locals {
  protocol = var.interleaved ? "interleaved_rb" : "rb"
}

generate "sequences" {
  protocol = local.protocol
  device   = var.device
  qubits   = var.qubits
  lengths  = var.lengths
  samples  = var.samples
}

execute "counts" {
  input     = generate.sequences
  shots     = var.shots
  backend   = var.backend
  take      = var.take
  max_shots = var.max_shots
}

fit "decay" {
  input = execute.counts
  model = local.protocol
}

output "fit" {
  value       = fit.decay
  description = "The decays, and the errors that follow from them."
}
