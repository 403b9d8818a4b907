# How wide an algorithm does a device still get right?
experiment "applications" {
  description = "Six algorithms with known answers, at growing widths."
  seed        = 3
}

variable "preset" { default = "falcon-27" }
variable "widths" { default = [4, 6, 8] }

sweep "kind" { values = ["qft", "bernstein_vazirani", "hidden_shift", "phase_estimation", "lr_qaoa", "qml_kernel"] }

device "chip" { preset = var.preset }

generate "circuits" {
  protocol = "application"
  kind     = sweep.kind
  device   = device.chip
  widths   = var.widths
  layers   = sweep.kind == "lr_qaoa" ? [3, 10, 30] : null
}

transpile "native" { input = generate.circuits }

execute "counts" {
  input = transpile.native
  shots = 1000
}

fit "scores" {
  input = execute.counts
  model = "application"
}
