# Has a coupler on one of our devices got worse since the nights before?
experiment "nightly-watch" {
  description = "Benchmark some couplers of several devices every night. `qplumb history --exit-code` raises the alarm."
  seed        = var.night # other sequences each night, so that the scatter shows their luck too
}

# In CI: --var night=$(date +%Y%m%d). With real devices, add --var backend=hardware --refresh --yes.
variable "night" { default = 1 }
variable "backend" { default = "simulator" }

# To rehearse an alarm: --var 'fault={ device = "falcon", qubits = [3, 5], probability = 0.02 }'
variable "fault" { default = { device = "", qubits = [0], probability = 0 } }

# A real device has a provider and a name in place of the preset. Its couplers must not share a qubit.
locals {
  devices = {
    falcon = { preset = "falcon-27", provider = null, name = null, couplers = [[0, 1], [3, 5], [12, 13]] }
    heron  = { preset = "heron-156", provider = null, name = null, couplers = [[0, 1], [4, 5], [8, 9]] }
    garnet = { preset = "garnet-20", provider = null, name = null, couplers = [[0, 1], [3, 4], [8, 9]] }
  }
}

sweep "device" { values = keys(local.devices) }

device "chip" {
  preset   = local.devices[sweep.device].preset
  provider = local.devices[sweep.device].provider
  name     = local.devices[sweep.device].name

  noise "depolarizing" {
    gates       = ["two_qubit"]
    qubits      = var.fault.qubits
    probability = sweep.device == var.fault.device ? var.fault.probability : 0
  }
}

generate "pairs" {
  protocol = "rb"
  device   = device.chip
  qubits   = local.devices[sweep.device].couplers
  lengths  = [1, 4, 12, 30, 60, 120]
  samples  = 10
  outcome  = "random" # biased readout then cannot move the asymptote
}

execute "pairs" {
  input     = generate.pairs
  backend   = var.backend
  take      = "night ${var.night}" # a new take buys new data; running again on the same night buys none
  shots     = 200
  max_shots = 40000
}

fit "couplers" {
  input = execute.pairs
  model = "rb"
}
