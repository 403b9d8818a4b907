# Is this device still good enough to use?
experiment "acceptance" {
  description = "A pass-or-fail test of a device, for a scheduled CI job: exit code 3 means that it fell short."
  seed        = 1
}

# In CI: --var provider=ibm --var name=ibm_fez --var backend=hardware --var take=$(date +%F) --refresh --yes
variable "provider" { default = "" }
variable "name" { default = "ibm_fez" }
variable "backend" { default = "simulator" }
variable "take" { default = "first" }
variable "least_volume" { default = 16 }

sweep "width" { values = [3, 4] }

device "chip" {
  preset   = var.provider == "" ? "falcon-27" : null
  provider = var.provider == "" ? null : var.provider
  name     = var.provider == "" ? null : var.name
}

generate "model" {
  protocol = "quantum_volume"
  width    = sweep.width
  circuits = 200
}

transpile "native" {
  input  = generate.model
  device = device.chip
}

execute "counts" {
  input     = transpile.native
  backend   = var.backend
  take      = var.take
  shots     = 100
  max_shots = 40000
}

fit "volume" {
  input  = execute.counts
  model  = "quantum_volume"
  gather = [sweep.width]
}

check "volume" {
  condition = metric(fit.volume, "volume").value >= var.least_volume
  message   = "The quantum volume is ${metric(fit.volume, "volume").value}, below ${var.least_volume}."
}

check "heavy_outputs" {
  condition = alltrue([for row in metrics(fit.volume, "heavy_output_probability") : row.value > 0.72])
  message   = "A width has fewer than 72% heavy outputs."
}
