# What are the errors of a device's one-qubit gates and entangling gates?
experiment "randomized-benchmarking" {
  description = "Measure one-qubit errors, and the error of three entangling gates by interleaving them."
  seed        = 1
}

variable "samples" { default = 20 }
variable "backend" { default = "simulator" }

device "chip" { preset = "falcon-27" }

generate "singles" {
  protocol = "rb"
  device   = device.chip
  qubits   = [[0], [1], [2], [3]] # four experiments in the same circuits
  lengths  = [1, 50, 150, 400, 1000, 2500]
  samples  = var.samples
  outcome  = "random" # biased readout then cannot move the asymptote
}

generate "pairs" {
  protocol = "interleaved_rb"
  device   = device.chip
  qubits   = [[0, 1], [3, 5], [12, 13]] # the target is each pair's own entangling gate
  lengths  = [1, 2, 4, 8, 16, 32, 64, 128, 200]
  samples  = var.samples
}

execute "singles" {
  input   = generate.singles
  backend = var.backend
  shots   = 1000
}

execute "pairs" {
  input   = generate.pairs
  backend = var.backend
  shots   = 1000
}

fit "singles" {
  input = execute.singles
  model = "rb"
}

fit "pairs" {
  input = execute.pairs
  model = "interleaved_rb"
}
