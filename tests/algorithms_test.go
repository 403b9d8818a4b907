package tests

import (
	"math"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
)

func TestCancelledValuesAgreeWithOneWhereRawOnesDoNot(t *testing.T) {
	systemTest(t)
	r := runtest.New(t).RunFile(shareddata.Path(t, "experiments/extended/cancel.hcl"))
	for _, name := range []string{"coherence", "ends"} {
		for _, fit := range []string{"fit.cancelled", "fit.amplified"} {
			if m := r.Metric(fit, "expectation", "observable", name, "mitigated", true); m.Status != "ok" || m.Lower > 1 || m.Upper < 1 || m.Stderr > 0.02 {
				t.Errorf("%s: %+v", fit, m)
			}
		}
		if raw := r.Metric("fit.amplified", "expectation", "observable", name, "mitigated", false); raw.Upper > 0.85 {
			t.Errorf("%+v", raw)
		}
	}
}

func TestAnEnergyIsPredictedAndMitigated(t *testing.T) {
	r := runtest.New(t).RunFile(shareddata.Path(t, "experiments/extended/energy.hcl"))
	for _, theta := range []float64{0, 0.392699, 0.785398, 1.178097} {
		// On cos(θ/2)|00⟩ + sin(θ/2)|11⟩, IZ and ZI are cos θ, and XX and −YY are sin θ.
		want := 1.5 + 0.2*math.Cos(theta) + 0.6*math.Sin(theta)
		exact := r.Metric("fit.exact", "expectation", "theta", theta)
		raw := r.Metric("fit.measured", "expectation", "theta", theta, "mitigated", false)
		mitigated := r.Metric("fit.measured", "expectation", "theta", theta, "mitigated", true)
		if math.Abs(exact.Value-want) > 1e-9 || raw.Value > want-5*raw.Stderr || mitigated.Status != "ok" || !(math.Abs(mitigated.Value-want) < 3*mitigated.Stderr) {
			t.Errorf("at %v, want %v:\n%+v\n%+v\n%+v", theta, want, exact, raw, mitigated)
		}
	}
}

func TestTheMoleculesCurveIsThatOfFullConfigurationInteraction(t *testing.T) {
	systemTest(t)
	r := runtest.New(t).RunFile("../examples/molecule/molecule.hcl")
	// From PySCF.
	for length, want := range map[float64]float64{0.4: -0.914150, 0.735: -1.137306, 1.3: -1.035186, 2.6: -0.935196} {
		exact := r.Metric("fit.exact", "expectation", "sweep_bond_length", length)
		mitigated := r.Metric("fit.measured", "expectation", "sweep_bond_length", length, "mitigated", true)
		if math.Abs(exact.Value-want) > 3e-6 || !(math.Abs(mitigated.Value-want) < 4*mitigated.Stderr) {
			t.Errorf("at %v Å, want %v:\n%+v\n%+v", length, want, exact, mitigated)
		}
	}
	if marks := r.Present("fit.measured").Figures[0].Panels[0].Marks; len(marks) != 2 {
		t.Errorf("the angle follows the bond length, but makes %d series of the raw and the mitigated one", len(marks))
	}
}

func TestUtilityExperimentRunsAsWritten(t *testing.T) {
	systemTest(t)
	r := runtest.New(t).RunFile(shareddata.Path(t, "experiments/extended/utility.hcl"))
	for theta, want := range map[float64]float64{1.2: 0.357995, 1: 0.107633} {
		// The experiment states six decimals.
		got := r.Metric("fit.ideal", "expectation", "theta", theta)
		if got.Status != "ok" || got.Stderr > 1e-3 || !(math.Abs(got.Value-want) <= got.Stderr+5e-7) {
			t.Errorf("at %v: %+v, want %v", theta, got, want)
		}
	}
}
