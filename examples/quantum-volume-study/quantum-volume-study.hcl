# How does effective quantum volume depend on the qubits, the folding and the scales?
#
# After Pelofske, Russo, LaRose, Mari, Strano, Bärtschi, Eidenbenz and Zeng,
# "Increasing the Measured Effective Quantum Volume with Zero Noise Extrapolation".
experiment "quantum-volume-study" {
  description = "The effective-quantum-volume study in full: several subsets, both foldings and 15 choices of scales."
  seed        = 7
}

variable "calibration" {
  description = "A folder with IBM's conf_*.json and props_*.json; the preset falcon-27 if empty."
  default     = ""
}
variable "widths" { default = [5, 6, 7] }
variable "circuits" { default = 1000 }
variable "foldings" { default = ["global", "local"] }
variable "subsets" {
  description = "How many of the best subsets to try at each width."
  default     = 3
}

locals {
  folded = [1.2, 1.5, 1.8, 2]
  # Scale 1 with every non-empty choice of the others: the bits of the numbers 1 to 15.
  choices = [
    for n in range(1, 16) : concat([1], [for bit, scale in local.folded : scale if floor(n / pow(2, bit)) % 2 == 1])
  ]
}

sweep "width" { values = var.widths }
sweep "folding" { values = var.foldings }
sweep "scales" { values = { for choice in local.choices : join("-", choice) => choice } }

device "chip" {
  preset      = var.calibration == "" ? "falcon-27" : null
  calibration = var.calibration == "" ? null : var.calibration
}

generate "model" {
  protocol = "quantum_volume"
  width    = sweep.width
  circuits = var.circuits
}

transpile "native" {
  input   = generate.model
  device  = device.chip
  subsets = var.subsets
}

fold "scaled" {
  input         = transpile.native
  method        = sweep.folding
  scale_factors = concat([1], local.folded)
  instances     = sweep.folding == "local" ? 10 : 1
}

dynamical_decoupling "padded" {
  input    = fold.scaled
  sequence = "XX"
}

execute "counts" {
  input = dynamical_decoupling.padded
  shots = circuit.scale_factor == 1 ? 10000 : sweep.folding == "local" ? 100 : 1000
}

extrapolate "zero_noise" {
  input         = execute.counts
  method        = "linear"
  scale_factors = sweep.scales
}

# One fit sees every combination, so that it can count them and correct its verdict.
fit "volume" {
  input  = extrapolate.zero_noise
  model  = "quantum_volume"
  gather = [sweep.width, sweep.folding, sweep.scales]
}
