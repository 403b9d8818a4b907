# How do two devices compare across the benchmark families?
experiment "device-report" {
  description = "Compare two devices by all four benchmark families."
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
