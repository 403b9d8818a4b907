package peaked

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/schemas"
)

// draw runs a cell of eight qubits five times. The function gives the bits that one shot has wrong.
func draw(t *testing.T, shots int, wrong func() int) *scored {
	const target = 0b01101001
	c := &scored{cell: cell{8, 2}}
	for range 5 {
		tally := schemas.NewTally(8)
		for range shots {
			tally.Add([]byte{byte(target ^ wrong())}, 1)
		}
		r, err := summarise(&schemas.Counts{Status: schemas.StatusOK, Histogram: tally.Histogram, Head: schemas.Head{
			Labels:  schemas.Fields{}.With("width", 8).With("layers", 2),
			Scoring: schemas.Fields{}.With(targetField, []byte{target}).With(idealPeakField, 1.0).With(idealSecondField, 0.0)}}, leastMisread)
		if err != nil {
			t.Fatal(err)
		}
		c.runs = append(c.runs, r)
	}
	c.score()
	return c
}

// With 7% of the signal over an even floor, the paper's estimator is over three times too high at 200 shots.
func TestFidelityErrorDoesNotMoveWithTheShots(t *testing.T) {
	const signal, seeds = 0.07, 100
	rng := rand.New(rand.NewPCG(1, 2))
	want := 1 - contrast(signal+(1-signal)/256, (1-signal)/256)
	var ours, papers float64
	for range seeds {
		c := draw(t, 200, func() int {
			if rng.Float64() < signal {
				return 0
			}
			return rng.IntN(256)
		})
		ours, papers = ours+c.fidelityError.value/seeds, papers+c.paperError.value/seeds
	}
	if !(math.Abs(ours-want) < 0.006 && papers > 3*want) {
		t.Errorf("ours is %.4f and the paper's %.4f, where the truth is %.4f", ours, papers, want)
	}
}

func TestGhostsStandOutFromUnevenIncoherentNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	// One bad coupler, one bad readout, and relaxation of the target's ones.
	incoherent := func() (flips int) {
		for bit := range 8 {
			chance := [2]float64{0.005, 0.035}[0b01101001>>bit&1]
			if bit == 7 {
				chance = 0.05
			}
			if rng.Float64() < chance {
				flips ^= 1 << bit
			}
		}
		if rng.Float64() < 0.3 {
			flips ^= rng.IntN(4) << 1
		}
		return flips
	}
	if found := draw(t, 10000, incoherent).findGhosts(); found != nil {
		t.Errorf("incoherent noise leaves the ghosts %+v", found)
	}
	for _, flips := range []int{0b10000, 0b110000, 0b1010001} {
		found := draw(t, 1000, func() int {
			if rng.Float64() < 0.3 {
				return flips ^ incoherent()
			}
			return incoherent()
		}).findGhosts()
		if len(found) != 1 || found[0].flips != flips {
			t.Errorf("with a ghost at %08b, found %+v", flips, found)
		}
	}
}

func TestABadRunStopsNoOther(t *testing.T) {
	counts := func(layers, bits int, outcomes map[byte]int) schemas.Row {
		tally := schemas.NewTally(bits)
		for _, outcome := range slices.Sorted(maps.Keys(outcomes)) {
			tally.Add([]byte{outcome}, outcomes[outcome])
		}
		return &schemas.Counts{Status: schemas.StatusOK, Histogram: tally.Histogram, Head: schemas.Head{Labels: stagetest.Labels("width", 3, "layers", layers),
			Scoring: schemas.Fields{}.With(targetField, []byte{3}).With(idealPeakField, 1.0).With(idealSecondField, 0.0)}}
	}
	clean := map[byte]int{3: 100}
	rows := stagetest.Rows[*schemas.Metric](t, &model{stagetest.Input(counts(2, 3, clean), counts(3, 4, clean), counts(4, 3, clean), counts(4, 3, clean))}, 1)
	var got []string
	for _, row := range rows {
		if row.Metric == metricIdentified.Name {
			got = append(got, row.Status)
		}
	}
	if want := []string{"ok", "not scored: its outcomes have 4 bits, but its target has 3", "not scored: another run has the same labels"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestGhostsAreListedAndWorded(t *testing.T) {
	w := runtest.New(t)
	w.Write("counts.json", `[{"width": 2, "layers": 2, "counts": {"11": 90, "01": 10}}, {"width": 3, "layers": 2, "counts": {"011": 60, "110": 40}}]`)
	r := w.Run(generated+`
load "counts" {
  table = "counts"
  files = ["counts.json"]
  input = generate.grid
}`+strings.Replace(fitted, "execute", "load", 1), "widths=[2,3]", "layers=[2]")
	ghosts := runtest.SideRows[*schemas.Record](r, "fit.peaks", ghostsTable)
	if len(ghosts) != 1 || ghosts[0].Scoring.Text(outcomeField) != "110" || r.Metric("fit.peaks", "ghost_cells").Value != 1 {
		t.Errorf("ghosts: %+v", ghosts)
	}
	if verdicts := r.Present("fit.peaks").Verdicts; len(verdicts) != 2 || !strings.Contains(verdicts[1].Text, "is 110: 40 shots") {
		t.Errorf("verdicts: %+v", verdicts)
	}
}
