package system

import (
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
)

func TestXEBOfPairsFindsTheDepolarizing(t *testing.T) {
	for name, machine := range machines {
		t.Run(name, func(t *testing.T) {
			r := runtest.Run(t, benchmark(machine+depolarizing(0.04), "xeb", "depths = [2, 8, 20]; samples = 5", 20_000))
			rows := rowsOf(r, "xeb_error")
			for _, row := range rows {
				near(t, row, 0.75*0.04, 0.002)
			}
			near(t, r.Metric("fit.x", "pauli_error", "qubits", "0,1"), 15./16*0.04, 0.002)
			near(t, r.Metric("fit.x", "xeb_fidelity", "qubits", "0,1", "depth", 8), math.Pow(0.96, 8), 0.02)
			if len(rows) < 6 {
				t.Errorf("%d pairs have a value", len(rows))
			}
		})
	}
}

func TestXEBDoubtsADecayThatIsOver(t *testing.T) {
	r := runtest.Run(t, benchmark(`topology = "line-2"`+depolarizing(0.4), "xeb", "depths = [2, 40, 80]; samples = 5", 1000))
	if row := r.Metric("fit.x", "xeb_error"); row.Status == schemas.StatusOK {
		t.Errorf("it is trusted: %+v", row)
	}
	refused(t, benchmark(`topology = "line-2"`, "xeb", "depths = [3, 3]", 10), "Too few depths")
	refused(t, benchmark(`topology = "line-2"`, "xeb", "width = 3", 10), "connect at most 2")
}

func TestWideXEBIsPerfectWithoutNoise(t *testing.T) {
	for name, machine := range machines {
		t.Run(name, func(t *testing.T) {
			r := runtest.Run(t, benchmark(machine, "xeb", "width = 6; depths = [2, 40]; samples = 8", 20_000))
			near(t, r.Metric("fit.x", "xeb_fidelity", "depth", 2), 1, 0.01)
			near(t, r.Metric("fit.x", "xeb_fidelity", "depth", 40), 1, 0.01)
			near(t, r.Metric("fit.x", "linear_xeb", "depth", 40), 63./65, 0.2) // Porter and Thomas's
		})
	}
}

// Thirty qubits in patches of two are fifteen pairs, each of which has five gates.
func TestWideXEBMultipliesPatches(t *testing.T) {
	r := runtest.Run(t, benchmark(`topology = "line-30"`+depolarizing(0.01), "xeb", "width = 30; patch = 2; depths = [5]; samples = 8", 5000))
	near(t, r.Metric("fit.x", "xeb_fidelity"), math.Pow(0.99, 75), 0.02)
	if says := r.Present("fit.x").Verdicts[0].Text; !strings.Contains(says, "14 couplers between them are missing") {
		t.Error(says)
	}
}
