# How do the results of mirror RB and MQA depend on width, caps, scoring and density?
experiment "mirror-comparisons" {
  description = "Mirror RB against MQA by width, with and without caps, raw against parity scoring, and several densities."
  seed        = 1
}

variable "samples" { default = 20 }
variable "shots" { default = 10000 }

locals {
  lengths = [2, 4, 10, 20, 50, 100]
}

sweep "protocol" { values = ["mirror_rb", "mqa"] }
sweep "width" { values = [20, 50, 70, 156] }
sweep "caps" { values = [true, false] }
sweep "scoring" { values = ["parity", "raw"] }
sweep "density" { values = [0.1, 0.25, 0.5] }

device "chip" {
  topology = "heron-156"

  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = 0.01
  }
  noise "depolarizing" {
    gates       = ["one_qubit"]
    probability = 0.001
  }
}

# Both protocols on ever more of the chip.
generate "widths" {
  protocol = sweep.protocol
  device   = device.chip
  qubits   = range(sweep.width)
  lengths  = local.lengths
  samples  = var.samples
  density  = 0.25
}

execute "widths" {
  input = generate.widths
  shots = var.shots
}

fit "widths" {
  input = execute.widths
  model = "polarization"
}

# Caps lower the start of the decay, and should leave its rate alone.
generate "caps" {
  protocol = "mirror_rb"
  device   = device.chip
  qubits   = range(20)
  lengths  = local.lengths
  samples  = var.samples
  density  = 0.25
  caps     = sweep.caps
}

execute "caps" {
  input = generate.caps
  shots = var.shots
}

fit "caps" {
  input = execute.caps
  model = "polarization"
}

# Raw scoring takes each Bell pair's random bit for an error.
generate "scoring" {
  protocol = "mqa"
  device   = device.chip
  qubits   = range(20)
  lengths  = local.lengths
  samples  = var.samples
  density  = 0.25
}

execute "scoring" {
  input = generate.scoring
  shots = var.shots
}

fit "scoring" {
  input   = execute.scoring
  model   = "polarization"
  scoring = sweep.scoring
}

# Denser layers fail sooner, and leave fewer isolated edges.
generate "densities" {
  protocol = "mqa"
  device   = device.chip
  qubits   = range(50)
  lengths  = local.lengths
  samples  = var.samples
  density  = sweep.density
}

execute "densities" {
  input = generate.densities
  shots = var.shots
}

fit "densities" {
  input = execute.densities
  model = "polarization"
}

fit "density_information" {
  input = execute.densities
  model = "mutual_information"
}
