# How long does each qubit of the chip stay excited?

experiment "t1" {
  description = "How long does each qubit of the chip stay excited?"
}

device "chip" {
  preset = "falcon-27"

  noise "relaxation" {
    qubits = [5]
    t1     = "20us"
    t2     = "20us"
  }
}

generate "waits" {
  protocol     = "t1"
  device       = device.chip
  microseconds = [0, 5, 10, 20, 40, 80, 120, 200, 300, 500]
}

execute "counts" {
  input = generate.waits
  shots = 2000
}

fit "t1" {
  input = execute.counts
  model = "t1"
}
