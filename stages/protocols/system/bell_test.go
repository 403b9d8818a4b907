package system

import (
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
)

func TestBellMeetsItsFormula(t *testing.T) {
	for name, machine := range machines {
		r := runtest.Run(t, benchmark(machine+depolarizing(0.05)+misreading(0.02, 0.02), "bell", "", 100_000))
		rows := rowsOf(r, "chsh")
		if want := map[string]int{"ecr": 6, "ions": 15}[name]; len(rows) != want && (want != 0 || len(rows) != 7) {
			t.Errorf("%s has %d couplers with a value", name, len(rows))
		}
		for _, row := range rows {
			near(t, row, 2.476345, 0.006)
			if want := math.Sqrt(4 * (1 - 2.476345*2.476345/16) / 100_000); math.Abs(row.Stderr/want-1) > 0.02 {
				t.Errorf("%s: sigma is %v, want %v", name, row.Stderr, want)
			}
		}
		exactly(t, r.Metric("fit.x", "largest_connected_size"), 6)
	}
}

func TestBellFindsTheLargestPart(t *testing.T) {
	const broken = `topology = "line-8"; noise "readout" {; qubits = [2]; zero_to_one = 0.3; one_to_zero = 0.3; }`
	r := runtest.Run(t, benchmark(broken, "bell", "", 1000))
	exactly(t, r.Metric("fit.x", "largest_connected_size"), 5)
	exactly(t, r.Metric("fit.x", "fraction_connected"), 5.0/8)
	if section := r.Present("fit.x"); len(section.Figures) != 1 || !strings.Contains(section.Verdicts[0].Text, "5 of 8 qubits; 5 of the 7") {
		t.Errorf("the report has %d figures and says %v", len(section.Figures), section.Verdicts)
	}
	exactly(t, runtest.Run(t, benchmark(broken, "bell", "qubits = [0, 1, 2, 3]", 1000)).Metric("fit.x", "fraction_connected"), 0.5)
	exactly(t, runtest.Run(t, benchmark(`topology = "line-4"`+depolarizing(0.5), "bell", "", 1000)).Metric("fit.x", "largest_connected_size"), 1)
	exactly(t, runtest.Run(t, benchmark(`topology = "complete-8"`, "bell", "max_colors = 1", 1000)).Metric("fit.x", "largest_connected_size"), 2)
	refused(t, benchmark(broken, "bell", "qubits = [0, 2]", 10), "no working coupler")
}

// Flips of 0.1464 on one qubit leave its two couplers an S of 2.
func TestBellShowsWhatABridgeDecides(t *testing.T) {
	r := runtest.Run(t, benchmark(`topology = "line-7"; noise "readout" {; qubits = [3]; zero_to_one = 0.1464; one_to_zero = 0.1464; }`, "bell", "", 1000))
	if size := r.Metric("fit.x", "largest_connected_size"); size.Lower != 3 || size.Upper != 7 || !(size.Stderr > 0) {
		t.Errorf("the size is %+v, want 3 to 7", size)
	}
}

func TestBellDoubtsAChipWithCircuitsMissing(t *testing.T) {
	r := runtest.Run(t, benchmark(`topology = "line-4"`, "bell", "", `circuit.batch == 0 && circuit.basis == "XX" ? 0 : 1000`))
	if size := r.Metric("fit.x", "largest_connected_size"); size.Status == schemas.StatusOK {
		t.Errorf("the size is trusted: %+v", size)
	}
}
