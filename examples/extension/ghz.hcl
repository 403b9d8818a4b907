experiment "ghz" {
  description = "How fast does a GHZ state lose its population?"
}

sweep "width" { values = [2, 4] }

device "chip" {
  topology = "line-4"

  noise "relaxation" {
    t1 = "50us"
    t2 = "50us"
  }
}

generate "states" {
  protocol = "ghz"
  width    = sweep.width
}

wait "idle" {
  input        = generate.states
  microseconds = [0, 10, 25, 50]
}

execute "counts" {
  input  = wait.idle
  device = device.chip
  shots  = 20000
}

fit "population" {
  input = execute.counts
  model = "ghz"
}
