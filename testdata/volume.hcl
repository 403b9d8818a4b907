experiment "volume" { seed = 1 }

variable "shots" { default = 100 }
variable "least" { default = 0.6 }

sweep "width" { values = [2, 3] }

device "chip" { preset = "falcon-27" }

generate "model" {
  protocol = "quantum_volume"
  width    = sweep.width
  circuits = 100
}

transpile "native" {
  input  = generate.model
  device = device.chip
}

execute "counts" {
  input = transpile.native
  shots = var.shots
}

fit "volume" {
  input  = execute.counts
  model  = "quantum_volume"
  gather = [sweep.width]
}

check "heavy" {
  condition = metric(fit.volume, "heavy_output_probability", { width = 3 }).value > var.least
}
