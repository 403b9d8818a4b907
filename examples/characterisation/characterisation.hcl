# What does each qubit and coupler of a chip do, beyond what its calibration says?
experiment "characterisation" {
  description = "Measure every qubit and coupler of a chip that has faults which its calibration does not show."
  seed        = 4
}

variable "preset" { default = "falcon-27" }

device "calibration" { preset = var.preset }

# Stands in for the machine.
device "machine" {
  based_on = device.calibration

  noise "detuning" {
    qubits = [20]
    sigma  = "8kHz"
  }
  noise "zz" {
    qubits = [0, 9]
    rate   = "60kHz"
  }
  noise "overrotation" {
    qubits = [7]
    gates  = ["two_qubit"]
    angle  = "4deg"
  }
  noise "relaxation" {
    qubits = [18]
    t1     = "40us"
    t2     = "30us"
  }
}

generate "readout" {
  protocol = "readout"
  device   = device.calibration
}

execute "readout" {
  input  = generate.readout
  device = device.machine
  shots  = 4000
}

fit "readout" {
  input = execute.readout
  model = "readout"
}

generate "t1" {
  protocol = "t1"
  device   = device.calibration
}

execute "t1" {
  input  = generate.t1
  device = device.machine
  shots  = 500
}

fit "t1" {
  input = execute.t1
  model = "t1"
}

generate "echo" {
  protocol = "echo"
  device   = device.calibration
}

execute "echo" {
  input  = generate.echo
  device = device.machine
  shots  = 500
}

fit "echo" {
  input = execute.echo
  model = "echo"
}

generate "zz" {
  protocol = "zz"
  device   = device.calibration
}

execute "zz" {
  input  = generate.zz
  device = device.machine
  shots  = 250
}

fit "zz" {
  input = execute.zz
  model = "zz"
}

generate "ramsey" {
  protocol = "ramsey"
  device   = device.calibration
}

execute "ramsey" {
  input  = generate.ramsey
  device = device.machine
  shots  = 250
}

fit "ramsey" {
  input = execute.ramsey
  model = "ramsey"
  given = [fit.zz] # takes the neighbours' pull out of each frequency
}

generate "overrotation" {
  protocol = "overrotation"
  device   = device.calibration
}

execute "overrotation" {
  input  = generate.overrotation
  device = device.machine
  shots  = 250
}

fit "overrotation" {
  input = execute.overrotation
  model = "overrotation"
}

generate "simultaneous_rb" {
  protocol = "simultaneous_rb"
  device   = device.calibration
  samples  = 4
}

execute "simultaneous_rb" {
  input  = generate.simultaneous_rb
  device = device.machine
  shots  = 250
}

fit "simultaneous_rb" {
  input = execute.simultaneous_rb
  model = "simultaneous_rb"
}

generate "purity_rb" {
  protocol = "purity_rb"
  device   = device.calibration
  qubits   = [1, 4, 6, 7, 10, 12] # the costliest protocol, so only around the suspect
}

execute "purity_rb" {
  input  = generate.purity_rb
  device = device.machine
  shots  = 250
}

fit "purity_rb" {
  input = execute.purity_rb
  model = "purity_rb"
}

generate "mid_circuit" {
  protocol = "mid_circuit"
  device   = device.calibration
}

execute "mid_circuit" {
  input  = generate.mid_circuit
  device = device.machine
  shots  = circuit.part == "spectators" ? 100 : 2000
}

fit "mid_circuit" {
  input = execute.mid_circuit
  model = "mid_circuit"
}
