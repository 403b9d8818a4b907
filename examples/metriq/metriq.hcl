# What is a device's Metriq Score, and which parts earn it?
experiment "metriq" {
  description = "The Metriq suite on a twin."
  seed        = 1
}

variable "preset" { default = "falcon-27" }

device "chip" { preset = var.preset }

# For its records: qplumb export metriq.hcl module.suite.fit.score --format metriq
module "suite" {
  source = "builtin:metriq"
  device = device.chip
}
