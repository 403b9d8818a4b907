# How much of a chip can be entangled, and how faithfully does it run a circuit of mine?
experiment "system-benchmarks" {
  description = "GHZ states, Bell pairs, cross-entropy, the fidelity of one circuit, and QUOPS, on one chip."
  seed        = 4
}

variable "preset" { default = "garnet-20" }
variable "backend" { default = "simulator" }

device "chip" { preset = var.preset }

generate "ghz" {
  protocol = "ghz"
  device   = device.chip # without widths, up to the whole chip
}

execute "ghz" {
  input   = generate.ghz
  backend = var.backend
  shots   = 200
  method  = "stabilizer" # a twin then takes any width, with its relaxation twirled
}

fit "ghz" {
  input = execute.ghz
  model = "ghz"
}

generate "bell" {
  protocol = "bell"
  device   = device.chip
}

generate "pairs" {
  protocol = "xeb"
  device   = device.chip
  depths   = [5, 20, 50, 100]
  samples  = 10
}

generate "wide" {
  protocol = "xeb"
  device   = device.chip
  width    = 6
  samples  = 10
}

load "mine" {
  table = "circuits"
  files = ["system-benchmarks.ansatz.qasm"]
}

transpile "mine" {
  input  = load.mine
  device = device.chip
}

generate "mine" {
  protocol = "mirror_fidelity"
  input    = transpile.mine
}

generate "quops" {
  protocol = "quops"
  device   = device.chip
  shapes   = [[3, 16], [3, 27], [4, 40], [4, 64], [5, 90], [5, 125]]
}

sweep "benchmark" {
  values = {
    bell  = { circuits = generate.bell, model = "bell" }
    pairs = { circuits = generate.pairs, model = "xeb" }
    wide  = { circuits = generate.wide, model = "xeb" }
    mine  = { circuits = generate.mine, model = "mirror_fidelity" }
    quops = { circuits = generate.quops, model = "quops" }
  }
}

execute "counts" {
  input   = sweep.benchmark.circuits
  backend = var.backend
  shots   = 1000
}

fit "scores" {
  input = execute.counts
  model = sweep.benchmark.model
}
