# Mirror randomized benchmarking: the infidelity of a random layer on many qubits.

variable "device" {
  description = "The device to measure."
}

variable "qubits" {
  type        = list(number)
  default     = null
  description = "The qubits to use. By default all."
}

variable "protocol" {
  type        = string
  default     = "mirror_rb"
  description = "mirror_rb, or mqa to leave the first layer's pairs entangled."
}

variable "lengths" {
  type        = list(number)
  default     = [2, 4, 10, 20, 50, 100]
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

generate "mirrors" {
  protocol = var.protocol
  device   = var.device
  qubits   = var.qubits
  lengths  = var.lengths
  samples  = var.samples
}

transpile "native" { input = generate.mirrors }

execute "counts" {
  input     = transpile.native
  shots     = var.shots
  backend   = var.backend
  take      = var.take
  max_shots = var.max_shots
}

fit "polarization" {
  input = execute.counts
  model = "polarization"
}

output "fit" {
  value       = fit.polarization
  description = "The polarization at each length, and the infidelity of a layer."
}

output "counts" {
  value       = execute.counts
  description = "The counts, for other models such as mutual_information."
}
