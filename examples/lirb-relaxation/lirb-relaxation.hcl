# How close do LIRB, interleaved RB and layer RB come to the exact fidelity as T1 varies?
#
# The relaxation experiment of "LIRB-Based Quantum Circuit Fidelity Assessment
# and Gate Fault Diagnosis" by Yang and others.
experiment "lirb-relaxation" {
  description = "Set LIRB, interleaved RB and layer RB beside the exact fidelity, as T1 varies."
  seed        = 3
}

variable "samples" { default = 30 }
variable "circuits" { default = ["a", "b", "c"] }
variable "t1" { default = ["5us", "25us", "50us", "75us", "100us"] }

sweep "circuit" { values = var.circuits }
sweep "t1" { values = var.t1 }

device "noisy" {
  topology = "line-4"

  durations {
    one_qubit = "50ns"
    two_qubit = "400ns"
  }
  noise "relaxation" {
    t1 = sweep.t1
    t2 = sweep.t1
  }
}

load "subject" {
  table = "circuits"
  files = ["lirb-relaxation.${sweep.circuit}.qasm"]
}

generate "lirb" {
  protocol = "lirb"
  input    = load.subject
  device   = device.noisy
  lengths  = [1, 2, 4, 8, 16, 32, 64, 128, 200]
  samples  = var.samples
}

# The whole circuit as one target. Cliffords on three or four qubits are long, so these decay fast.
generate "whole" {
  protocol = "interleaved_rb"
  input    = load.subject
  device   = device.noisy
  lengths  = [1, 2, 3, 5, 8, 13, 21, 34]
  samples  = var.samples
}

generate "layers" {
  protocol = "layer_rb"
  device   = device.noisy
  qubits   = sweep.circuit == "a" ? [0, 1, 2] : [0, 1, 2, 3]
  lengths  = [1, 2, 4, 8, 16, 32, 64, 128, 200]
  samples  = var.samples
}

execute "lirb" {
  input      = generate.lirb
  shots      = 1000
  idle_noise = false # as in the paper, only gates are noisy
}

execute "whole" {
  input      = generate.whole
  shots      = 1000
  idle_noise = false
}

execute "layers" {
  input      = generate.layers
  shots      = 1000
  idle_noise = false
}

fit "lirb" {
  input = execute.lirb
  model = "lirb"
}

fit "whole" {
  input = execute.whole
  model = "interleaved_rb"
}

fit "layers" {
  input = execute.layers
  model = "layer_fidelity"
}

fit "methods" {
  input = [fit.lirb, fit.whole, fit.layers]
  model = "fidelity_comparison"
}
