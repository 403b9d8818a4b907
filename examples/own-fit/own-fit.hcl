# Does your own fit, written in Python, find the same T1 as qplumb's?
experiment "own-fit" {
  description = "Fit relaxation with SciPy in a script stage, beside the built-in model. Needs the Python package and SciPy."
  seed        = 1
}

variable "python" { default = "python3" }
variable "t1_us" { default = 80 }

device "chip" {
  topology = "line-2"
  durations { one_qubit = "40ns" }
  noise "relaxation" { t1 = "${var.t1_us}us" }
  noise "readout" { one_to_zero = 0.02 }
}

generate "waits" {
  protocol = "t1"
  device   = device.chip
  qubits   = [0]
}

execute "counts" {
  input = generate.waits
  shots = 4000
}

fit "built_in" {
  input = execute.counts
  model = "t1"
}

script "own" {
  input    = execute.counts
  command  = [var.python, "own-fit.model.py"]
  files    = ["own-fit.model.py"]
  settings = { worst_chi_square = 3 }
  writes   = "metrics"
}

check "agree" {
  condition = abs(metric(script.own, "t1").value - metric(fit.built_in, "t1").value) < 2 * metric(script.own, "t1").stderr
  message   = "The two fits disagree."
}
