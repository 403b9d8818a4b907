# How wide and deep a peaked random circuit can each of two machines resolve?
experiment "peaked" {
  description = "How wide and deep a peaked random circuit can each of two machines resolve?"
  seed        = 11
}

variable "widths" { default = [2, 4, 6, 8] }
variable "layers" { default = [2, 10, 20, 30, 40, 50, 60, 80] }
variable "shots" { default = 200 }

sweep "machine" { values = ["garnet-20", "ion-20"] }

device "chip" { preset = sweep.machine }

generate "grid" {
  protocol = "peaked"
  widths   = var.widths
  layers   = var.layers
  target   = "random"
}

transpile "native" {
  input  = generate.grid
  device = device.chip
}

execute "counts" {
  input               = transpile.native
  shots               = var.shots
  repeats             = 5
  stop_after_failures = 2
}

fit "peaks" {
  input  = execute.counts
  model  = "peaked"
  gather = [sweep.machine]
}
