package cli

import (
	"os"
	"testing"
)

const steered = `
variable "budget" {}
device "chip" {
  provider = "ibm"
  name     = "ibm_fez"
}
module "survey" {
  source    = "builtin:quantum_volume"
  device    = device.chip
  widths    = [2]
  circuits  = 2
  shots     = 50
  backend   = "hardware"
  max_shots = 100
}
sweep "repeats" {
  values = { fixed = 1, steered = 2 + ceil(metrics(module.survey.fit, "heavy_output_probability")[0].value) }
}
execute "more" {
  input     = module.survey.transpile.native
  backend   = "hardware"
  take      = "more ${sweep.repeats}"
  shots     = 10
  repeats   = sweep.repeats
  max_shots = var.budget
}`

func TestABudgetIsCheckedOnceResultsHaveDecidedTheCost(t *testing.T) {
	s := newHardwareUser(t, "ibm")
	if err := os.WriteFile("e.hcl", []byte(steered), 0o666); err != nil {
		t.Fatal(err)
	}
	bought := func(want int) {
		if t.Helper(); s.server.Shots() != want {
			t.Fatalf("%d shots were bought, want %d", s.server.Shots(), want)
		}
	}
	s.expect("plan e.hcl --var budget=79", 0, "repeats, take known after module.survey.fit.volume")
	// The block asks for 2 circuits × 10 shots × (1 + 3) repeats. Its fixed instance alone would fit.
	s.expect("run e.hcl --no-report --yes --var budget=79", exitFailed, "max_shots")
	bought(100)
	s.expect("plan e.hcl --var budget=80", 0, "results give repeats = 3")
	s.expect("run e.hcl --no-report --yes --var budget=80", 0, "")
	bought(180)
	if err := os.RemoveAll(".qplumb"); err != nil {
		t.Fatal(err)
	}
	s.expect("run e.hcl --no-report --locked", 0, "")
	s.expect("verify e.hcl", 0, "identical")
	bought(180)
}
