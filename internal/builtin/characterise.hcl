# Measures a chip's readout, T1, T2, detuning, ZZ, over-rotation and gate errors: the fits for a device's measured.

variable "device" {
  description = "The device that the circuits are written for."
}

variable "run_on" {
  default     = var.device
  description = "The device that they run on."
}

variable "qubits" {
  type        = list(number)
  default     = null
  description = "The qubits to measure, at least two of them coupled. Unset, all that have a calibration."
}

variable "samples" {
  type        = number
  default     = 12
  description = "Random sequences of each length. The gate errors' uncertainty falls with its root."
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
  description = "The most shots that a run may buy. Each protocol gets a fixed share of it."
}

locals {
  shares = { readout = 0.07, t1 = 0.05, echo = 0.05, ramsey = 0.08, zz = 0.2, overrotation = 0.28, simultaneous_rb = 0.27 }
  budget = { for name, share in local.shares : name => coalesce(var.max_shots, 0) == 0 ? null : max(1, floor(share * var.max_shots)) }
}

generate "readout" {
  protocol = "readout"
  device   = var.device
  qubits   = var.qubits
}

execute "readout" {
  input     = generate.readout
  device    = var.run_on
  shots     = 4000
  backend   = var.backend
  take      = var.take
  max_shots = local.budget.readout
}

fit "readout" {
  input = execute.readout
  model = "readout"
}

generate "t1" {
  protocol = "t1"
  device   = var.device
  qubits   = var.qubits
}

execute "t1" {
  input     = generate.t1
  device    = var.run_on
  shots     = 500
  backend   = var.backend
  take      = var.take
  max_shots = local.budget.t1
}

fit "t1" {
  input = execute.t1
  model = "t1"
}

generate "echo" {
  protocol = "echo"
  device   = var.device
  qubits   = var.qubits
}

execute "echo" {
  input     = generate.echo
  device    = var.run_on
  shots     = 500
  backend   = var.backend
  take      = var.take
  max_shots = local.budget.echo
}

fit "echo" {
  input = execute.echo
  model = "echo"
}

generate "zz" {
  protocol = "zz"
  device   = var.device
  qubits   = var.qubits
}

execute "zz" {
  input     = generate.zz
  device    = var.run_on
  shots     = 250
  backend   = var.backend
  take      = var.take
  max_shots = local.budget.zz
}

fit "zz" {
  input = execute.zz
  model = "zz"
}

generate "ramsey" {
  protocol = "ramsey"
  device   = var.device
  qubits   = var.qubits
  echo     = false
}

execute "ramsey" {
  input     = generate.ramsey
  device    = var.run_on
  shots     = 250
  backend   = var.backend
  take      = var.take
  max_shots = local.budget.ramsey
}

fit "ramsey" {
  input = execute.ramsey
  model = "ramsey"
  given = [fit.echo, fit.zz]
}

generate "overrotation" {
  protocol = "overrotation"
  device   = var.device
  qubits   = var.qubits
}

execute "overrotation" {
  input     = generate.overrotation
  device    = var.run_on
  shots     = 250
  backend   = var.backend
  take      = var.take
  max_shots = local.budget.overrotation
}

fit "overrotation" {
  input = execute.overrotation
  model = "overrotation"
}

generate "simultaneous_rb" {
  protocol = "simultaneous_rb"
  device   = var.device
  qubits   = var.qubits
  samples  = var.samples
  isolated = false
}

execute "simultaneous_rb" {
  input     = generate.simultaneous_rb
  device    = var.run_on
  shots     = 250
  backend   = var.backend
  take      = var.take
  max_shots = local.budget.simultaneous_rb
}

fit "simultaneous_rb" {
  input = execute.simultaneous_rb
  model = "simultaneous_rb"
}

output "fits" {
  value       = [fit.readout, fit.t1, fit.echo, fit.zz, fit.ramsey, fit.overrotation, fit.simultaneous_rb]
  description = "All the fits, for a device's measured."
}
