generate "model" {
  protocol = "quantum_volume"
  width    = 3
  circuit  = 100
}
