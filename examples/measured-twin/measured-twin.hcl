# Does a twin that is built from measurements predict the machine better than the vendor's?
experiment "measured-twin" {
  description = "Characterise four qubits of a machine that differs from its calibration, and predict a benchmark that no fit saw."
  seed        = 3
}

variable "qubits" { default = [0, 1, 2, 3] }

device "vendor" { preset = "falcon-27" }

# Stands in for the real machine. With hardware, leave it out and give the module backend = "hardware".
device "real" {
  based_on = device.vendor

  noise "zz" { rate = "60kHz" }
  noise "detuning" { offset = "30kHz" }
  noise "overrotation" {
    gates = ["two_qubit"]
    angle = "8deg"
  }
  noise "relaxation" {
    qubits = [2]
    t1     = "30us"
    t2     = "40us"
  }
}

module "measure" {
  source = "builtin:characterise"
  device = device.vendor
  run_on = device.real
  qubits = var.qubits
}

device "measured" {
  based_on = device.vendor
  measured = module.measure.fits
}

device "recalibrated" {
  based_on = device.measured
  without  = ["overrotation"]
}

sweep "machine" {
  values = { vendor = device.vendor, real = device.real, measured = device.measured, recalibrated = device.recalibrated }
}

generate "mirror" {
  protocol = "mirror_rb"
  device   = device.vendor
  qubits   = var.qubits
  lengths  = [2, 4, 8, 16, 32]
  samples  = 30
}

transpile "mirror" { input = generate.mirror }

execute "mirror" {
  input  = transpile.mirror
  device = sweep.machine
  shots  = 2000
}

fit "mirror" {
  input = execute.mirror
  model = "polarization"
}
