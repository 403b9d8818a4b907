# Characterises the qubits that a diagnosis flagged, with their partners in the circuit, and names the kind of each fault.

variable "device" {
  description = "The healthy device, which the circuits are written for."
}

variable "run_on" {
  default     = var.device
  description = "The suspect device, which they run on."
}

variable "diagnosis" {
  default     = null
  description = "A fit with model = \"diagnosis\". If it flags nothing, all its circuit's qubits are measured, since it cannot see a fault of readout."
}

variable "qubits" {
  type        = list(number)
  default     = null
  description = "The qubits to measure, in place of those of a diagnosis. With neither, the whole chip is."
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
  description = "The most shots that a run may buy."
}

locals {
  sublayers = var.diagnosis == null ? [] : [for row in metrics(var.diagnosis, "flagged") : { flagged = row.value == 1, qubits = [for q in split(",", row.qubits) : tonumber(q)] }]
  flagged   = flatten([for s in local.sublayers : s.qubits if s.flagged])
  suspects  = flatten([for s in local.sublayers : s.qubits if length(local.flagged) == 0 || length([for q in s.qubits : q if contains(local.flagged, q)]) > 0])
}

module "measure" {
  source    = "builtin:characterise"
  device    = var.device
  run_on    = var.run_on
  qubits    = var.qubits != null || var.diagnosis == null ? var.qubits : distinct(local.suspects)
  backend   = var.backend
  take      = var.take
  max_shots = var.max_shots
}

fit "kind" {
  input  = module.measure.fits
  model  = "fault_kind"
  device = var.device
}

output "fit" {
  value       = fit.kind
  description = "The faults, each with its place and kind."
}
