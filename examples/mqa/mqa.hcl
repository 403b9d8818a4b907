# At what depth does noise hide the pairs of MQA, at each of four error rates?
experiment "mqa" {
  description = "Mirror Quantum Awesomeness on a 156-qubit heavy-hex chip: find the peak of doom at four error rates."
  seed        = 1
}

variable "errors" { default = [0.001, 0.01, 0.05, 0.1] }
variable "lengths" { default = [2, 4, 10, 20, 30, 50, 100] }
variable "samples" { default = 20 }
variable "shots" { default = 10000 }
variable "angle" { default = "90deg" }

sweep "error" { values = var.errors }

# The circuits depend on the couplers alone, so every error rate runs the same ones.
device "graph" { topology = "heron-156" }

device "noisy" {
  based_on = device.graph

  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = sweep.error
  }
  noise "depolarizing" {
    gates       = ["one_qubit"]
    probability = sweep.error / 10
  }
}

generate "mirrors" {
  protocol = "mqa"
  device   = device.graph
  lengths  = var.lengths
  samples  = var.samples
  angle    = var.angle
}

execute "counts" {
  input  = generate.mirrors
  device = device.noisy
  shots  = var.shots
}

fit "information" {
  input = execute.counts
  model = "mutual_information"
}
