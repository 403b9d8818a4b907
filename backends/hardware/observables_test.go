package hardware_test

import (
	"math"
	"testing"

	"github.com/qplumb/qplumb/schemas"
)

const observedOnHardware = `
experiment "observed" { seed = 1 }
variable "provider" {}
variable "name" {}
device "chip" {
  provider = var.provider
  name     = var.name
}
device "noisier" {
  based_on = device.chip
  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = 0.1
  }
}
load "pair" {
  table = "circuits"
  files = ["pair.qasm"]
}
transpile "native" {
  input  = load.pair
  device = device.chip
}
observe "terms" {
  input       = transpile.native
  observables = { energy = { ZZ = 1, IZ = 0.5, YY = 0.8 } }
}
twirl "flipped" {
  input     = observe.terms
  instances = 4
  readout   = true
}
execute "flipped" {
  input   = twirl.flipped
  backend = "hardware"
  shots   = 200
}
fit "flipped" {
  input = execute.flipped
  model = "expectation"
}
generate "learning" {
  protocol  = "noise_learning"
  input     = transpile.native
  depths    = [0, 2, 8]
  instances = 4
}
execute "learning" {
  input  = generate.learning
  device = device.noisier
  shots  = 2000
}
fit "noise" {
  input = execute.learning
  model = "noise_learning"
}
rescale "cancelled" {
  input     = observe.terms
  noise     = fit.noise
  gains     = [0]
  instances = 40
  readout   = true
}
execute "cancelled" {
  input   = rescale.cancelled
  backend = "hardware"
  shots   = 50
}
execute "rehearsed" {
  input   = rescale.cancelled
  backend = "ideal"
  shots   = 20000
}
fit "cancelled" {
  input = execute.cancelled
  model = "expectation"
}
fit "rehearsed" {
  input = execute.rehearsed
  model = "expectation"
}`

// The server has no noise. Its counts give these values only if each comes back to its own setting, flips and sign.
func TestObservablesKeepTheirFlipsAndSignsAtAProvider(t *testing.T) {
	for _, provider := range []string{"ibm", "iqm", "aqt", "mqss"} {
		t.Run(provider, func(t *testing.T) {
			l := newLab(t, provider)
			l.Write("pair.qasm", "OPENQASM 3;\ninclude \"stdgates.inc\";\nqubit[2] q; ry(pi/4) q[0]; cx q[0], q[1]; x q[1];")
			variables := []string{"provider=" + provider, "name=" + l.server.Name}
			r := l.Run(observedOnHardware, variables...)
			// On cos(π/8)|10⟩ + sin(π/8)|01⟩, ZZ is −1, and IZ and YY are √½.
			if got, want := r.Metric("fit.flipped", "expectation", "mitigated", true), 1.3*math.Sqrt(0.5)-1; got.Status != schemas.StatusOK || !(math.Abs(got.Value-want) < 0.1) {
				t.Errorf("%+v, want %v", got, want)
			}
			for _, pauli := range []string{"ZZ", "IZ", "YY"} {
				got, want := r.Metric("fit.cancelled", "term", "pauli", pauli, "mitigated", true), r.Metric("fit.rehearsed", "term", "pauli", pauli, "mitigated", true)
				// The instances are the same, so only the noise of 2,000 shots, times γ, lies between the two.
				if !(math.Abs(got.Value-want.Value) < 0.1) || math.Abs(want.Value) < 0.4 {
					t.Errorf("%s: %+v, want %+v", pauli, got, want)
				}
			}
			shots := l.server.Shots()
			l.dropCache()
			if l.Run(observedOnHardware, variables...).Digest("fit.cancelled") != r.Digest("fit.cancelled") {
				t.Error("without the cache, the values did not come back the same")
			}
			l.bought(shots)
		})
	}
}
