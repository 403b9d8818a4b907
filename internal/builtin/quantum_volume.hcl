# The quantum volume of a device: draws model circuits, compiles and runs them, and tests their heavy outputs.

variable "device" {
  description = "The device to measure."
}

variable "widths" {
  type        = list(number)
  default     = [2, 3, 4, 5]
  description = "The numbers of qubits to test."
}

variable "qubits" {
  type        = list(number)
  default     = null
  description = "The qubits to use, with one width. By default the calibration decides."
}

variable "circuits" {
  type        = number
  default     = 100
  description = "Circuits of each width."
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

sweep "width" { values = var.widths }

generate "model" {
  protocol = "quantum_volume"
  width    = sweep.width
  circuits = var.circuits
}

transpile "native" {
  input  = generate.model
  device = var.device
  qubits = var.qubits
}

execute "counts" {
  input     = transpile.native
  shots     = var.shots
  backend   = var.backend
  take      = var.take
  max_shots = var.max_shots
}

fit "volume" {
  input  = execute.counts
  model  = "quantum_volume"
  gather = [sweep.width]
}

output "fit" {
  value       = fit.volume
  description = "The heavy output probability of each width, and the volume."
}
