# What should a 100-qubit Trotter circuit give, what will a noisy chip give, and does mitigation close the gap?
experiment "trotter" {
  description = "The magnetisation of a kicked Ising chain against the kick's angle: ideal, under the twin's noise, and measured."
  seed        = 1
}

variable "angles" { default = [0, 0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.5707963267949] }

# At these the circuit is a Clifford circuit, which the twin runs quickly at any width. On hardware, take all the angles.
variable "measured_angles" { default = [0, 1.5707963267949] }

locals {
  observables = { magnetisation = { for q in range(100) : "Z${q}" => 0.01 } }
}

device "chip" {
  topology = "line-100"
  basis    = ["rz", "sx", "x", "cz"]

  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = 0.02
  }
  noise "readout" {
    zero_to_one = 0.01
    one_to_zero = 0.03
  }
}

load "chain" {
  table      = "circuits"
  files      = ["trotter.chain.qasm"]
  parameters = { theta = var.angles }
}

transpile "chain" {
  input              = load.chain
  device             = device.chip
  optimization_level = 1
}

observe "chain" {
  input       = transpile.chain
  observables = local.observables
}

predict "ideal" { input = observe.chain }

predict "noisy" {
  input  = observe.chain
  device = device.chip
}

fit "ideal" {
  input = predict.ideal
  model = "expectation"
}

fit "noisy" {
  input = predict.noisy
  model = "expectation"
}

load "measured" {
  table      = "circuits"
  files      = ["trotter.chain.qasm"]
  parameters = { theta = var.measured_angles }
}

transpile "measured" {
  input              = load.measured
  device             = device.chip
  optimization_level = 1
}

fold "measured" {
  input         = transpile.measured
  method        = "global"
  scale_factors = [1, 3, 5]
}

observe "measured" {
  input       = fold.measured
  observables = local.observables
}

twirl "measured" {
  input     = observe.measured
  instances = 8
  readout   = true
}

execute "measured" {
  input = twirl.measured
  shots = 1000
}

extrapolate "measured" {
  input     = execute.measured
  method    = "exponential"
  asymptote = 0
}

fit "measured" {
  input = extrapolate.measured
  model = "expectation"
}
