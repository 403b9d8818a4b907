# What is the full scorecard of a device, and how do two compare?
experiment "device-report" {
  description = "The scorecard of each device, from single qubits to algorithms and error correction."
  seed        = 1
}

variable "devices" { default = ["falcon-27", "garnet-20"] }
variable "circuits" { default = 200 }
variable "samples" { default = 20 }

sweep "device" { values = var.devices }
sweep "width" { values = [3, 4, 5, 6, 7] }

device "chip" { preset = sweep.device }

# Quantum volume, raw and with zero-noise extrapolation.

generate "model" {
  protocol = "quantum_volume"
  width    = sweep.width
  circuits = var.circuits
}

transpile "model" {
  input  = generate.model
  device = device.chip
}

fold "model" {
  input         = transpile.model
  method        = "global"
  scale_factors = [1, 1.5, 2]
}

execute "model" {
  input = fold.model
  shots = 1000
}

extrapolate "model" {
  input  = execute.model
  method = "linear"
}

fit "volume" {
  input  = extrapolate.model
  model  = "quantum_volume"
  gather = [sweep.width]
}

# Mirror circuits on the whole chip.

generate "mirrors" {
  protocol = "mqa"
  device   = device.chip
  lengths  = [2, 4, 6, 10, 16, 24, 40, 60, 100, 160]
  samples  = var.samples
}

transpile "mirrors" { input = generate.mirrors }

execute "mirrors" {
  input = transpile.mirrors
  shots = 4000
}

fit "polarization" {
  input = execute.mirrors
  model = "polarization"
}

fit "information" {
  input = execute.mirrors
  model = "mutual_information"
}

# Peaked random circuits.

generate "peaks" {
  protocol = "peaked"
  widths   = [4, 6, 8]
  layers   = [10, 30, 60, 100, 150]
}

transpile "peaks" {
  input  = generate.peaks
  device = device.chip
}

execute "peaks" {
  input   = transpile.peaks
  shots   = 200
  repeats = 5
}

fit "peaks" {
  input  = execute.peaks
  model  = "peaked"
  gather = [sweep.device]
}

# Layer fidelity on the best chain of 12 qubits.

generate "layers" {
  protocol = "layer_rb"
  device   = device.chip
  width    = 12
  lengths  = [1, 5, 10, 20, 40, 80, 150]
  samples  = var.samples
}

execute "layers" {
  input = generate.layers
  shots = 300
}

fit "layers" {
  input = execute.layers
  model = "layer_fidelity"
}

# Each qubit and coupler: readout, T1, T2, detuning, ZZ, over-rotation and gate errors.

module "qubits" {
  source  = "builtin:characterise"
  device  = device.chip
  samples = 6
}

# Entanglement across the chip, and cross-entropy on every coupler.

generate "bell" {
  protocol = "bell"
  device   = device.chip
}

execute "bell" {
  input = generate.bell
  shots = 1000
}

fit "bell" {
  input = execute.bell
  model = "bell"
}

generate "ghz" {
  protocol = "ghz"
  device   = device.chip
  widths   = [2, 4, 8, 12]
}

execute "ghz" {
  input = generate.ghz
  shots = 500
}

fit "ghz" {
  input = execute.ghz
  model = "ghz"
}

generate "xeb" {
  protocol = "xeb"
  device   = device.chip
  depths   = [5, 25, 50, 100]
  samples  = var.samples
}

execute "xeb" {
  input = generate.xeb
  shots = 500
}

fit "xeb" {
  input = execute.xeb
  model = "xeb"
}

# Algorithms with known answers.

sweep "kind" { values = ["qft", "bernstein_vazirani", "hidden_shift", "phase_estimation"] }

generate "applications" {
  protocol = "application"
  kind     = sweep.kind
  device   = device.chip
  widths   = [4, 6, 8]
}

transpile "applications" { input = generate.applications }

execute "applications" {
  input = transpile.applications
  shots = 1000
}

fit "applications" {
  input = execute.applications
  model = "application"
}

# Does a longer repetition code keep a bit better?

generate "memory" {
  protocol  = "memory"
  device    = device.chip
  code      = "repetition"
  distances = [3, 5]
}

execute "memory" {
  input  = generate.memory
  shots  = 100000
  method = "stabilizer"
}

fit "memory" {
  input = execute.memory
  model = "memory"
}

# The Metriq Score, with what a chip of this size leaves missing.

module "metriq" {
  source = "builtin:metriq"
  device = device.chip
}
