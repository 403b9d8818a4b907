# How do LIRB, interleaved RB and layer RB rate a circuit in which one qubit flips?
#
# The Pauli-flip experiment of "LIRB-Based Quantum Circuit Fidelity Assessment
# and Gate Fault Diagnosis" by Yang and others. The paper does not say where its
# flips act. Here they hit qubit 1 after each cx on it, twice in every circuit.
experiment "lirb-pauli-flips" {
  description = "Set LIRB, interleaved RB and layer RB beside each other when one qubit flips 5% of the time."
  seed        = 4
}

variable "samples" { default = 30 }
variable "circuits" { default = ["a", "b", "c"] }

sweep "circuit" { values = var.circuits }
sweep "flip" { values = ["x", "y", "z"] }

device "healthy" {
  topology = "line-4"

  durations {
    one_qubit = "50ns"
    two_qubit = "400ns"
  }
  noise "relaxation" {
    t1 = "100us"
    t2 = "100us"
  }
}

device "noisy" {
  based_on = device.healthy

  noise "pauli" {
    gates  = ["cx"]
    qubits = [1]
    x      = sweep.flip == "x" ? 0.05 : 0
    y      = sweep.flip == "y" ? 0.05 : 0
    z      = sweep.flip == "z" ? 0.05 : 0
  }
}

load "subject" {
  table = "circuits"
  files = ["lirb-pauli-flips.${sweep.circuit}.qasm"]
}

generate "lirb" {
  protocol = "lirb"
  input    = load.subject
  device   = device.healthy
  lengths  = [1, 2, 4, 8, 16, 32, 64, 128, 200]
  samples  = var.samples
}

# The whole circuit as one target. Cliffords on three or four qubits are long, so these decay fast.
generate "whole" {
  protocol = "interleaved_rb"
  input    = load.subject
  device   = device.healthy
  lengths  = [1, 2, 3, 5, 8, 13, 21, 34]
  samples  = var.samples
}

generate "layers" {
  protocol = "layer_rb"
  device   = device.healthy
  qubits   = sweep.circuit == "a" ? [0, 1, 2] : [0, 1, 2, 3]
  lengths  = [1, 2, 4, 8, 16, 32, 64, 128, 200]
  samples  = var.samples
}

execute "lirb" {
  input      = generate.lirb
  device     = device.noisy
  shots      = 1000
  idle_noise = false # as in the paper, only gates are noisy
}

execute "whole" {
  input      = generate.whole
  device     = device.noisy
  shots      = 1000
  idle_noise = false
}

execute "layers" {
  input      = generate.layers
  device     = device.noisy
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
