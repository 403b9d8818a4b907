# How high are the ideal peaks of the cells in the peaked-circuit paper's Table I?
experiment "peaked-table-full" {
  description = "The ideal peaks of the twenty cells in the peaked-circuit paper's Table I."
  seed        = 11
}

variable "widths" { default = [5, 10, 15, 20] }
variable "layers" { default = [10, 20, 30, 40, 50] }

generate "grid" {
  protocol = "peaked"
  widths   = var.widths
  layers   = var.layers
}

execute "counts" {
  input   = generate.grid
  backend = "ideal"
  shots   = 10000
}

fit "peaks" {
  input = execute.counts
  model = "peaked"
}
