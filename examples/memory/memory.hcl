# Does a larger surface code keep a logical qubit longer on this chip?
experiment "memory" {
  description = "Surface codes of distance 3 and 5, decoded by plain and by correlated matching."
  seed        = 7
}

variable "code" { default = "surface" } # or "repetition"
variable "distances" { default = [3, 5] }
variable "shots" { default = 20000 }
variable "backend" { default = "simulator" }

sweep "decoder" { values = ["matching", "correlated"] }

device "chip" {
  preset = "nighthawk-120"
  durations { measure = "500ns" } # the data wait through each measurement and reset
}

generate "memory" {
  protocol  = "memory"
  device    = device.chip
  code      = var.code
  distances = var.distances
  rounds    = [3, 6, 10, 15]
}

execute "counts" {
  input   = generate.memory
  backend = var.backend
  method  = "stabilizer" # every distance then has the same approximation: relaxation as its Pauli twirl
  shots   = var.shots
}

fit "memory" {
  input   = execute.counts
  model   = "memory"
  decoder = sweep.decoder
}
