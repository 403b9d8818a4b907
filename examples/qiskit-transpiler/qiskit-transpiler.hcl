# On the same circuits and chip, does Qiskit's transpiler or qplumb's keep more heavy outputs?
experiment "qiskit-transpiler" {
  description = "Compile quantum-volume circuits with Qiskit in a script stage, and with qplumb. Needs the Python package and Qiskit."
  seed        = 1
}

variable "python" { default = "python3" }
variable "qiskit_level" { default = 3 }
variable "width" { default = 5 }
variable "circuits" { default = 100 }

device "chip" { preset = "falcon-27" }

generate "model" {
  protocol = "quantum_volume"
  width    = var.width
  circuits = var.circuits
}

transpile "ours" {
  input  = generate.model
  device = device.chip
}

script "qiskit" {
  input    = generate.model
  device   = device.chip
  command  = [var.python, "qiskit-transpiler.stages.py", "compile"]
  files    = ["qiskit-transpiler.stages.py"]
  settings = { optimization_level = var.qiskit_level }
  writes   = "circuits"
}

sweep "compiler" { values = ["qplumb", "qiskit"] }

locals {
  compiled = sweep.compiler == "qplumb" ? transpile.ours : script.qiskit
}

script "size" {
  input   = local.compiled
  command = [var.python, "qiskit-transpiler.stages.py", "size"]
  writes  = "metrics"
}

execute "counts" {
  input = local.compiled
  shots = 1000
}

fit "volume" {
  input = execute.counts
  model = "quantum_volume"
}
