# What is the infidelity of a layer on 20 qubits, and do mirror RB and MQA agree on it?
experiment "mirror-rb" {
  description = "The infidelity of a layer on 20 qubits, by mirror RB and by MQA."
  seed        = 1
}

variable "error" { default = 0.01 }
variable "samples" { default = 20 }
variable "shots" { default = 10000 }

sweep "protocol" { values = ["mirror_rb", "mqa"] }

device "chip" {
  topology = "heron-156"

  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = var.error
  }
  noise "depolarizing" {
    gates       = ["one_qubit"]
    probability = var.error / 10
  }
}

generate "mirrors" {
  protocol = sweep.protocol
  device   = device.chip
  qubits   = range(20)
  lengths  = [2, 4, 10, 20, 50, 100]
  samples  = var.samples
  density  = 0.25
}

execute "counts" {
  input = generate.mirrors
  shots = var.shots
}

fit "decay" {
  input = execute.counts
  model = "polarization"
}
