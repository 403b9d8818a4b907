# How does the result of MQA depend on the angle that entangles its pairs?
experiment "mqa-angles" {
  description = "MQA at three angles, one of them not a Clifford. Try --var topology=heron-156."
  seed        = 1
}

variable "topology" { default = "complete-8" }
variable "samples" { default = 20 }
variable "shots" { default = 10000 }

sweep "angle" { values = ["90deg", "45deg", "0deg"] }

# An average infidelity of 0.01 for a CX, and a tenth of that for other gates and for readout.
device "chip" {
  topology = var.topology

  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = 0.01 * 4 / 3
  }
  noise "depolarizing" {
    gates       = ["one_qubit"]
    probability = 0.001 * 2
  }
  noise "readout" {
    zero_to_one = 0.001
    one_to_zero = 0.001
  }
}

generate "mirrors" {
  protocol = "mqa"
  device   = device.chip
  lengths  = [2, 4, 10, 20, 50, 100]
  samples  = var.samples
  angle    = sweep.angle
}

execute "counts" {
  input = generate.mirrors
  shots = var.shots
}

fit "information" {
  input = execute.counts
  model = "mutual_information"
}
