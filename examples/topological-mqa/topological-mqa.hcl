# At what depth do two bots lose a hidden pairing, on each of four lattices?
experiment "topological-mqa" {
  description = "Topological MQA on four lattices: the depth at which two bots lose a hidden pairing."
  seed        = 1
}

variable "error" { default = 0.01 }
variable "sides" { default = [4, 6, 8, 10] }
variable "lengths" { default = [26, 40, 54, 68, 82] }
variable "samples" { default = 150 }

sweep "side" { values = var.sides }
sweep "decoder" { values = ["boundary", "free"] }

device "lattice" {
  topology = "grid-${sweep.side}x${sweep.side}"

  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = var.error
  }
  noise "depolarizing" {
    gates       = ["one_qubit"]
    probability = var.error / 10
  }
}

generate "puzzles" {
  protocol = "topological_mqa"
  device   = device.lattice
  lengths  = var.lengths
  samples  = var.samples
}

execute "counts" {
  input = generate.puzzles
  shots = 1000
}

fit "bot" {
  input   = execute.counts
  model   = "topology"
  decoder = sweep.decoder
}
