# What is the error per layered gate on a chip's best chain of 100 qubits?
experiment "layer-fidelity" {
  description = "Find the best chain of 100 qubits, and measure its error per layered gate."
  seed        = 2
}

variable "width" { default = 100 }
variable "samples" { default = 6 }
variable "backend" { default = "simulator" }

device "chip" { preset = "heron-156" }

generate "layers" {
  protocol = "layer_rb"
  device   = device.chip
  width    = var.width # or name the chain: qubits = [0, 1, 2, 3]
  lengths  = [1, 10, 20, 40, 80, 150, 250, 400]
  samples  = var.samples
}

execute "layers" {
  input   = generate.layers
  backend = var.backend
  shots   = 300
}

fit "chain" {
  input = execute.layers
  model = "layer_fidelity"
}
