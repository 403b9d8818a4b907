# One fault of each kind, hidden in a twin.
sweep "fault" { values = ["none", "relaxation", "dephasing", "overrotation", "readout", "gate_error", "pulse", "zz"] }
device "healthy" {
  topology = "line-3"
  basis    = ["rz", "sx", "x", "cx"]
  durations {
    one_qubit = "50ns"
    two_qubit = "400ns"
  }
  noise "relaxation" {
    t1 = "100us"
    t2 = "100us"
  }
}
device "suspect" {
  based_on = device.healthy
  noise "relaxation" {
    qubits = sweep.fault == "relaxation" ? [1] : []
    t1     = "15us"
    t2     = "26us"
  }
  noise "relaxation" {
    qubits = sweep.fault == "dephasing" ? [1] : []
    t1     = "100us"
    t2     = "15us"
  }
  noise "overrotation" {
    qubits = sweep.fault == "overrotation" ? [0] : []
    gates  = ["cx"]
    angle  = "0.3rad"
  }
  noise "zz" {
    qubits = sweep.fault == "zz" ? [2] : []
    rate   = "100kHz"
  }
  noise "readout" {
    qubits      = sweep.fault == "readout" ? [1] : []
    one_to_zero = 0.08
  }
  noise "depolarizing" {
    qubits      = sweep.fault == "gate_error" ? [2] : []
    gates       = ["cx"]
    probability = 0.03
  }
  noise "depolarizing" {
    qubits      = sweep.fault == "pulse" ? [2] : []
    gates       = ["one_qubit"]
    probability = 0.01
  }
}
load "subject" {
  table = "circuits"
  files = ["chain.qasm"]
}
generate "sequences" {
  protocol = "lirb"
  input    = load.subject
  device   = device.healthy
  lengths  = [1, 4, 16, 64]
  samples  = 8
}
execute "after" {
  input  = generate.sequences
  device = device.suspect
  shots  = 500
}
fit "after" {
  input = execute.after
  model = "lirb"
}
fit "place" {
  input = fit.after
  model = "diagnosis"
}
module "kind" {
  source    = "builtin:fault_kind"
  device    = device.healthy
  run_on    = device.suspect
  diagnosis = fit.place
}
