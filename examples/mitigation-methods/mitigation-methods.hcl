# Which mitigation method leaves the least bias, and what does each cost in shots?
experiment "mitigation-methods" {
  description = "One Ising energy on one twin: raw, with twirled readout, folded and extrapolated, amplified, and cancelled."
  seed        = var.seed
}

variable "seed" { default = 1 }
variable "instances" { default = 500 }
variable "shots" { default = 64 }

sweep "curve" { values = ["linear", "exponential"] }

locals {
  observables = { energy = { IIZZ = -1, IZZI = -1, ZZII = -1, IIIX = -0.4, IIXI = -0.4, IXII = -0.4, XIII = -0.4 } }
}

device "chip" { preset = "falcon-27" }

load "chain" {
  table = "circuits"
  files = ["mitigation-methods.chain.qasm"]
}

transpile "native" {
  input              = load.chain
  device             = device.chip
  optimization_level = 1
}

observe "terms" {
  input       = transpile.native
  observables = local.observables
}

predict "exact" { input = observe.terms }

fit "exact" {
  input = predict.exact
  model = "expectation"
}

# Twirled readout alone. Its fit has the raw value too.
twirl "readout" {
  input     = observe.terms
  instances = 32
  readout   = true
}

execute "readout" {
  input = twirl.readout
  shots = floor(var.shots * var.instances / 32)
}

fit "readout" {
  input = execute.readout
  model = "expectation"
}

# Folding.
fold "scaled" {
  input         = transpile.native
  method        = "global"
  scale_factors = [1, 3, 5]
}

observe "folded" {
  input       = fold.scaled
  observables = local.observables
}

twirl "folded" {
  input     = observe.folded
  instances = 32
  readout   = true
}

execute "folded" {
  input = twirl.folded
  shots = floor(var.shots * var.instances / 32)
}

extrapolate "folded" {
  input     = execute.folded
  method    = sweep.curve
  asymptote = sweep.curve == "exponential" ? 0 : null
}

fit "folded" {
  input = extrapolate.folded
  model = "expectation"
}

# Learnt noise, amplified or cancelled.
generate "learning" {
  protocol  = "noise_learning"
  input     = transpile.native
  depths    = [0, 4, 16, 48]
  instances = 16
}

execute "learning" {
  input = generate.learning
  shots = 256
}

fit "noise" {
  input = execute.learning
  model = "noise_learning"
}

rescale "amplified" {
  input     = observe.terms
  noise     = fit.noise
  gains     = [1, 2, 3]
  instances = var.instances
  readout   = true
}

execute "amplified" {
  input = rescale.amplified
  shots = var.shots
}

extrapolate "amplified" {
  input     = execute.amplified
  method    = "exponential"
  asymptote = 0
}

fit "amplified" {
  input = extrapolate.amplified
  model = "expectation"
}

rescale "cancelled" {
  input     = observe.terms
  noise     = fit.noise
  gains     = [0]
  instances = var.instances
  readout   = true
}

execute "cancelled" {
  input = rescale.cancelled
  shots = var.shots
}

fit "cancelled" {
  input = execute.cancelled
  model = "expectation"
}
