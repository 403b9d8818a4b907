# To what depth does a whole 156-qubit chip keep the pairs of MQA visible?
experiment "mqa-twin" {
  description = "MQA on the twin of a whole 156-qubit chip, from a preset or a real calibration."
  seed        = 1
}

variable "calibration" {
  type        = string
  default     = null
  description = "A folder with IBM's conf_*.json and props_*.json, in place of the preset."
}
variable "avoid_dead_edges" { default = false }
variable "idle_noise" { default = true }
variable "samples" { default = 20 }

device "chip" {
  preset      = var.calibration == null ? "heron-156" : null
  calibration = var.calibration
}

generate "mirrors" {
  protocol         = "mqa"
  device           = device.chip
  lengths          = [2, 4, 10, 20, 50, 100]
  samples          = var.samples
  avoid_dead_edges = var.avoid_dead_edges
}

transpile "native" { input = generate.mirrors }

execute "counts" {
  input      = transpile.native
  shots      = 10000
  idle_noise = var.idle_noise
}

fit "information" {
  input = execute.counts
  model = "mutual_information"
}

fit "decay" {
  input = execute.counts
  model = "polarization"
}
