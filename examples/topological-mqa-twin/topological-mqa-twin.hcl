# To what depth can a hidden pairing be found on the twin of a 12×10 chip?
experiment "topological-mqa-twin" {
  description = "Topological MQA with decoupling on the twin of a 12×10 chip, from a preset or a real calibration."
  seed        = 1
}

variable "calibration" {
  type        = string
  default     = null
  description = "A folder with IBM's conf_*.json and props_*.json, in place of the preset."
}
variable "avoid_dead_edges" { default = false }
variable "idle_noise" { default = true }
variable "lengths" {
  default     = [48, 56, 64, 72, 80, 88]
  description = "These span the preset's threshold. A chip with dead couplers fails far sooner: try [2, 6, 14, 24, 30]."
}
variable "samples" { default = 50 }

device "chip" {
  preset      = var.calibration == null ? "nighthawk-120" : null
  calibration = var.calibration
}

generate "mirrors" {
  protocol         = "topological_mqa"
  device           = device.chip
  lengths          = var.lengths
  samples          = var.samples
  avoid_dead_edges = var.avoid_dead_edges
}

transpile "native" { input = generate.mirrors }

dynamical_decoupling "echoed" {
  input    = transpile.native
  sequence = "XX"
}

execute "counts" {
  input      = dynamical_decoupling.echoed
  shots      = 1000
  idle_noise = var.idle_noise
}

fit "bot" {
  input    = execute.counts
  model    = "topology"
  decoder  = "free"
  accuracy = 0.9 # a pair on a dead coupler cannot be found
}
