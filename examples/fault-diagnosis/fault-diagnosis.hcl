# Which qubit of a circuit is at fault?
#
# The three faults of "LIRB-Based Quantum Circuit Fidelity Assessment and Gate
# Fault Diagnosis" by Yang and others, in a five-qubit GHZ circuit.
experiment "fault-diagnosis" {
  description = "Measure a circuit gate by gate on a healthy and on three faulty devices, and name the bad qubit."
  seed        = 5
}

variable "samples" { default = 30 }

sweep "fault" {
  values = {
    "qubit 0 relaxes"     = { t1 = "5us", depolarizing = 0, flips = 0 }
    "qubit 2 depolarizes" = { t1 = "100us", depolarizing = 0.05, flips = 0 }
    "qubit 4 flips"       = { t1 = "100us", depolarizing = 0, flips = 0.05 }
  }
}

device "healthy" {
  topology = "line-5"

  durations {
    one_qubit = "50ns"
    two_qubit = "400ns"
  }
  noise "relaxation" {
    t1 = "100us"
    t2 = "100us"
  }
}

device "faulty" {
  based_on = device.healthy

  noise "relaxation" {
    qubits = [0]
    t1     = sweep.fault.t1
    t2     = sweep.fault.t1
  }
  noise "depolarizing" {
    gates       = ["cx"]
    qubits      = [2]
    probability = sweep.fault.depolarizing
  }
  noise "pauli" {
    gates  = ["cx"]
    qubits = [4]
    x      = sweep.fault.flips
    z      = sweep.fault.flips
  }
}

load "ghz" {
  table = "circuits"
  files = ["fault-diagnosis.ghz.qasm"]
}

generate "sequences" {
  protocol = "lirb"
  input    = load.ghz
  device   = device.healthy
  lengths  = [1, 2, 4, 8, 16, 32, 64, 128, 200]
  samples  = var.samples
}

execute "healthy" {
  input = generate.sequences
  shots = 1000
}

execute "faulty" {
  input  = generate.sequences
  device = device.faulty
  shots  = 1000
}

fit "healthy" {
  input = execute.healthy
  model = "lirb"
}

fit "faulty" {
  input = execute.faulty
  model = "lirb"
}

# With rule = "paper", the h gate of the first case falls too little to be
# flagged, so qubits 0 and 1 tie.
fit "diagnosis" {
  input    = fit.faulty
  baseline = fit.healthy
  model    = "diagnosis"
}
