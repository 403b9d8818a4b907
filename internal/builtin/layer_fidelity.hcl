# The layer fidelity of a chain of qubits, and its error per layered gate.

variable "device" {
  description = "The device to measure."
}

variable "width" {
  type        = number
  default     = null
  description = "The length of the chain, which the calibration then places. Set this or qubits."
}

variable "qubits" {
  type        = list(number)
  default     = null
  description = "The chain, in order."
}

variable "lengths" {
  type        = list(number)
  default     = [1, 10, 20, 40, 80, 150]
  description = "The lengths of the sequences."
}

variable "samples" {
  type        = number
  default     = 6
  description = "Random sequences of each length."
}

variable "shots" {
  type        = number
  default     = 300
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

generate "layers" {
  protocol = "layer_rb"
  device   = var.device
  width    = var.width
  qubits   = var.qubits
  lengths  = var.lengths
  samples  = var.samples
}

execute "counts" {
  input     = generate.layers
  shots     = var.shots
  backend   = var.backend
  take      = var.take
  max_shots = var.max_shots
}

fit "chain" {
  input = execute.counts
  model = "layer_fidelity"
}

output "fit" {
  value       = fit.chain
  description = "The fidelity of the chain, and of its best stretch of each length."
}
