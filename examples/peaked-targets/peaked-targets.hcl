# Does the result of a peaked circuit depend on which bit string is its target?
experiment "peaked-targets" {
  description = "A control for peaked circuits: does the choice of target matter?"
  seed        = 11
}

variable "widths" { default = [10] }
variable "layers" { default = [6, 14, 22] }
variable "machine" { default = "garnet-20" }

sweep "target" { values = ["00", "01", "10", "11"] }

device "chip" { preset = var.machine }

# The four circuits of a cell differ only by X gates in their last layers.
generate "grid" {
  protocol = "peaked"
  widths   = var.widths
  layers   = var.layers
  target   = sweep.target
}

transpile "native" {
  input  = generate.grid
  device = device.chip
}

execute "counts" {
  input   = transpile.native
  shots   = 10000
  repeats = 5
}

fit "peaks" {
  input  = execute.counts
  model  = "peaked"
  gather = [sweep.target]
}
