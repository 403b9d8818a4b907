# Zero-noise extrapolation of circuits that fit their device: folds them, runs them, and extrapolates what they give.

variable "circuits" {
  description = "A stage that writes circuits which fit their device."
}

variable "folding" {
  type        = string
  default     = "local"
  description = "The method of fold: local or global."
}

variable "scale_factors" {
  type        = list(number)
  default     = [1, 1.2, 1.5, 1.8, 2]
  description = "The noise scales, from 1."
}

variable "instances" {
  type        = number
  default     = var.folding == "local" ? 10 : 1
  description = "Random foldings of each circuit at each scale above 1."
}

variable "decouple" {
  type        = bool
  default     = true
  description = "Run the circuits with dynamical decoupling."
}

variable "sequence" {
  default     = "XX"
  description = "The sequence of dynamical_decoupling."
}

variable "shots" {
  type        = number
  default     = 10000
  description = "Shots of each circuit at scale 1."
}

variable "folded_shots" {
  type        = number
  default     = ceil(1000 / var.instances)
  description = "Shots of each folded circuit."
}

variable "method" {
  type        = string
  default     = "linear"
  description = "The method of extrapolate."
}

variable "observable" {
  type        = string
  default     = null
  description = "What to estimate, if not the score of the circuits' benchmark."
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

fold "scaled" {
  input         = var.circuits
  method        = var.folding
  scale_factors = var.scale_factors
  instances     = var.instances
}

dynamical_decoupling "padded" {
  input    = fold.scaled
  sequence = var.sequence
}

execute "counts" {
  input     = var.decouple ? dynamical_decoupling.padded : fold.scaled
  shots     = circuit.scale_factor == 1 ? var.shots : var.folded_shots
  backend   = var.backend
  take      = var.take
  max_shots = var.max_shots
}

extrapolate "zero_noise" {
  input      = execute.counts
  method     = var.method
  observable = var.observable
}

output "estimates" {
  value       = extrapolate.zero_noise
  description = "The estimates at each scale and at zero noise, for a fit."
}

output "counts" {
  value       = execute.counts
  description = "The counts at every scale."
}
