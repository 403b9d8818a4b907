package characterise_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/schemas"
)

// faked fits a protocol's circuits on two qubits, with shots from a function, for noise that the twin lacks.
func faked(t *testing.T, protocol, settings string, shots int, shot func(c *schemas.Circuit, rng *rand.Rand) (bits int)) *runtest.Result {
	t.Helper()
	source := fmt.Sprintf(`device "x" {; topology = "line-2"; basis = ["rz", "sx", "x", "cz"]; }; generate "x" {; protocol = %q; device = device.x; %s; }`, protocol, settings)
	w, rng, text := runtest.New(t), random.Stream(1, protocol), ""
	for _, c := range runtest.Rows[*schemas.Circuit](w.Run(lines("%s", source)), "generate.x") {
		counts := map[int]int{}
		for range shots {
			counts[shot(c, rng)]++
		}
		var cells []string
		for _, bits := range slices.Sorted(maps.Keys(counts)) {
			cells = append(cells, fmt.Sprintf(`"%0*b": %d`, c.Circuit.Bits, bits, counts[bits]))
		}
		text += fmt.Sprintf("{\"id\": %q, \"counts\": {%s}}\n", c.ID, strings.Join(cells, ", "))
	}
	w.Write("counts.jsonl", text)
	return w.Run(lines(`%s; load "x" {; table = "counts"; input = generate.x; files = ["counts.jsonl"]; }; fit "x" {; input = load.x; model = %q; }`, source, protocol))
}

func chance(rng *rand.Rand, p float64) int {
	if rng.Float64() < p {
		return 1
	}
	return 0
}

func misread(rng *rand.Rand, state int) int { return state ^ chance(rng, []float64{0.01, 0.03}[state]) }

func TestCorrelatedReadout(t *testing.T) {
	r := faked(t, "readout", "", 20000, func(c *schemas.Circuit, rng *rand.Rand) int {
		state := int(c.Scoring.Get(schemas.TargetField).([]byte)[0])
		bits := misread(rng, state&1) | misread(rng, state>>1)<<1
		if state == 0b10 {
			bits |= chance(rng, 0.02)
		}
		return bits ^ 0b11*chance(rng, 0.004)
	})
	near(t, r.Metric("fit.x", "joint_flip"), 0.004, 4e-4)
	near(t, r.Metric("fit.x", "crosstalk", "probe", 0, "state", 0), 0.02*0.99*0.992, 2e-3)
	if row := r.Metric("fit.x", "crosstalk", "probe", 1, "state", 0); row.Value != 0 {
		t.Errorf("crosstalk of %g was found where there is none", row.Value)
	}
}

// Each shot draws the moments at which the partner decays, and adds up the probe's phase.
func TestZZBesideADecayingPartner(t *testing.T) {
	const rate, t1 = 5e3, 60e-6
	r := faked(t, "zz", "", 4000, func(c *schemas.Circuit, rng *rand.Rand) int {
		half, state, phase := c.Labels.Float("delay_ns")*1e-9/2, c.Labels.Int("partner"), 0.0
		for i, sign := range []float64{-1, 1} {
			excited := 0.0
			if state ^= i; state == 1 {
				if excited = min(half, t1*rng.ExpFloat64()); excited < half {
					state = 0
				}
			}
			phase += sign * math.Pi * rate * (half - 2*excited)
		}
		return misread(rng, chance(rng, (1-math.Cos(c.Labels.Float("phase")+phase))/2)) | misread(rng, state)<<1
	})
	near(t, r.Metric("fit.x", "rate"), rate, 80)
}

func TestMeasurementsThatFlipTheirQubit(t *testing.T) {
	r := faked(t, "mid_circuit", "qubits = [0, 1]; lengths = [1, 10, 30]", 8000, func(c *schemas.Circuit, rng *rand.Rand) (bits int) {
		switch state := c.Labels.Int("state"); c.Labels.Text("part") {
		case "reset":
			return misread(rng, chance(rng, 0.02*float64(state)))
		case "repeated":
			for record := range 8 {
				bits |= misread(rng, state) << record
				state ^= chance(rng, []float64{0.002, 0.02}[state])
			}
			return bits
		}
		kept := 0.99
		if c.Labels.Get("measuring") == true {
			kept *= 1 - 2*0.005
		}
		return int(c.Scoring.Get(schemas.TargetField).([]byte)[0]) ^ chance(rng, (1-math.Pow(kept, c.Labels.Float("length")))/2)
	})
	near(t, r.Metric("fit.x", "flip_up", "qubits", "0"), 0.002, 4e-4)
	near(t, r.Metric("fit.x", "flip_down", "qubits", "0"), 0.02, 1e-3)
	near(t, r.Metric("fit.x", "reset_error", "qubits", "1", "state", 1), 0.02, 3e-3)
	near(t, r.Metric("fit.x", "reset_error", "qubits", "1", "state", 0), 0, 2e-3)
	near(t, r.Metric("fit.x", "spectator_error", "qubits", "1"), 0.005, 3e-4)
}
