package mirror

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
)

func histogramOf(t *testing.T, counts map[string]int) schemas.Histogram {
	t.Helper()
	var tally *schemas.Tally
	for digits, count := range counts {
		outcome, err := schemas.ParseBits(digits)
		if err != nil {
			t.Fatal(err)
		}
		if tally == nil {
			tally = schemas.NewTally(len(digits))
		}
		tally.Add(outcome, count)
	}
	return tally.Histogram
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

func TestTheAuthorsCountsGiveThePublishedScores(t *testing.T) {
	h := histogramOf(t, map[string]int{"11110": 31, "11101": 24, "00110": 19, "00101": 23, "11001": 1, "10110": 1, "01101": 1})
	a := answers{target: []byte{0b11101}, pairs: []couple{{0, 1}, {3, 4}}, rotated: true,
		couplers: []couple{{0, 1}, {1, 2}, {2, 3}, {3, 4}}, qubits: []int{0, 1, 2, 3, 4}}
	scores, _ := new(polarization).score(&h, a)
	near(t, "success", scores.Float(metricSuccess.Name), 0.97, 1e-12)
	near(t, "polarization", scores.Float(metricPolarization.Name), 0.954956, 1e-6)
	raw, _ := (&polarization{Scoring: "raw"}).score(&h, a)
	near(t, "raw success", raw.Float(metricSuccess.Name), 0.24, 1e-12)
	for i, got := range mutualInformation(&h, a.couplers) {
		near(t, "mutual information", got, []float64{0.999711, 0.010367, 0.008165, 0.844666}[i], 1e-6)
	}
	if got := a.classes(); !slices.Equal(got, []edgeClass{paired, spectator, spectator, paired}) {
		t.Errorf("the classes are %v", got)
	}
}

func TestPackedScoresMatchABitByBitCount(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, bits := range []int{5, 64, 70, 156} {
		h, target := schemas.Histogram{Bits: bits, Counts: make([]uint32, 150)}, make([]byte, (bits+7)/8)
		h.Outcomes = make([]byte, 150*h.Stride())
		target[0] = 5
		pair := couple{bits - 1, 2}
		want, joint := make([]int, bits+1), [2][2]float64{}
		for i := range h.Counts {
			h.Counts[i] = 1 + uint32(rng.IntN(3)*rng.IntN(500))
			values, distance := make([]byte, bits), 0
			for b := range values {
				values[b] = byte(rng.IntN(4) / 3)
				h.Outcome(i)[b/8] |= values[b] << (b % 8)
				if b != pair[0] && b != pair[1] {
					distance += int(values[b] ^ target[b/8]>>(b%8)&1)
				}
			}
			want[distance+int(values[pair[0]]^values[pair[1]]^1)] += int(h.Counts[i])
			joint[values[pair[0]]][values[pair[1]]] += float64(h.Counts[i])
		}
		if got := distances(&h, target, []couple{pair}); !slices.Equal(got, want) {
			t.Errorf("%d bits: the distances are %v, want %v", bits, got, want)
		}
		total, information := float64(h.Total()), 0.0
		for i := range 4 {
			a, b := i/2, i%2
			information += joint[a][b] / total * math.Log2(joint[a][b]*total/(joint[a][0]+joint[a][1])/(joint[0][b]+joint[1][b]))
		}
		near(t, "mutual information", mutualInformation(&h, []couple{pair})[0], information, 1e-12)
	}
}

// decaying returns counts of 32 qubits whose polarization is 0.9·αᴸ, times a factor that scatters between circuits.
func decaying(rng *rand.Rand, alpha float64, samples int, lengths ...int) (rows []*schemas.Counts) {
	const shots = 1 << 20
	for sample := range samples {
		for _, length := range lengths {
			good := uint32(shots * 0.9 * math.Pow(alpha, float64(length)) * (1 + 0.03*rng.NormFloat64()))
			rows = append(rows, &schemas.Counts{Status: schemas.StatusOK,
				Head:      schemas.Head{Labels: columns("length", length, "sample", sample), Scoring: columns(fieldTarget, make([]byte, 4))},
				Histogram: schemas.Histogram{Bits: 32, Outcomes: []byte{0, 0, 0, 0, 255, 255, 255, 255}, Counts: []uint32{good, shots - good}}})
		}
	}
	return rows
}

func infidelityOf(t *testing.T, model *polarization, rows []*schemas.Counts) *schemas.Metric {
	t.Helper()
	model.Input = stagetest.Input(rows...)
	metrics := stagetest.Rows[*schemas.Metric](t, model, 1)
	return metrics[slices.IndexFunc(metrics, func(m *schemas.Metric) bool { return m.Metric == metricInfidelity.Name })]
}

func TestTheInfidelitysIntervalCoversTheTruth(t *testing.T) {
	rng, covered, trials := rand.New(rand.NewPCG(3, 4)), 0, 60
	if testing.Short() {
		trials = 5
	}
	for range trials {
		m := infidelityOf(t, new(polarization), decaying(rng, 0.95, 20, 2, 4, 10, 20, 50, 100))
		if m.Status != schemas.StatusOK || m.Stderr > 0.001 {
			t.Fatalf("got %+v", m)
		}
		covered += int(indicator(m.Lower < 0.05 && 0.05 < m.Upper))
	}
	if covered < trials*85/100 {
		t.Errorf("only %d of %d two-sigma intervals hold the truth", covered, trials)
	}
}

func TestDataWithoutADecayGetsAStatus(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for status, rows := range map[string][]*schemas.Counts{
		"no fit":         decaying(rng, 0.07, 5, 2, 4, 10, 20),
		"too few points": decaying(rng, 0.9, 5, 2),
	} {
		if m := infidelityOf(t, new(polarization), rows); m.Status != status || !math.IsNaN(m.Value) {
			t.Errorf("got %v (%s), want %s", m.Value, m.Status, status)
		}
	}
	if m := infidelityOf(t, new(polarization), decaying(rng, 0.9, 1, 2, 10, 20, 50)); m.Status != statusOneCircuit {
		t.Errorf("one circuit a length gave the status %s", m.Status)
	}
	near(t, "the infidelity from two lengths", infidelityOf(t, new(polarization), decaying(rng, 0.9, 20, 2, 10)).Value, 0.1, 0.004)
}

func TestRepeatsOfACircuitDoNotShrinkTheError(t *testing.T) {
	rows := decaying(rand.New(rand.NewPCG(7, 8)), 0.95, 6, 2, 10, 20, 50)
	var repeated []*schemas.Counts
	for i := range 4 * len(rows) {
		again := *rows[i/4]
		again.Labels = again.Labels.With("repeat", i%4)
		repeated = append(repeated, &again)
	}
	near(t, "the error", infidelityOf(t, new(polarization), repeated).Stderr, infidelityOf(t, new(polarization), rows).Stderr, 1e-9)
}

func TestTheCriticalDepthIsTheFirstCrossing(t *testing.T) {
	m, s := &topology{Threshold: 0.05}, &analysis.Series{Points: []*analysis.Point{{X: 10}, {X: 20}, {X: 40}, {X: 50}}}
	near(t, "the crossing", m.crossing(s, []float64{0, 0.01, 0.17, 0.02}), 25, 1e-9)
	for _, failures := range [][]float64{{0, 0, 0.01, 0.04}, {0.06, 0.01, 0.5, 1}} {
		if got := m.crossing(s, failures); !math.IsNaN(got) {
			t.Errorf("%v crosses at %v", failures, got)
		}
	}
}

func TestPuzzlesAreClosedAsOftenAsPublished(t *testing.T) {
	rng, draws := rand.New(rand.NewPCG(9, 10)), 1500
	if testing.Short() {
		draws = 30
	}
	for _, c := range []struct {
		topology       string
		weight, closed float64
	}{{"grid-4x4", 0.93, 0.64}, {"grid-4x4", 0.85, 0.56}, {"grid-6x6", 0.93, 0.47}, {"grid-10x10", 0.93, 0.34}, {"grid-12x10", 1.3, 0.67}, {"grid-10x12", 0.93, 0.39}} {
		chip, closed := newChip(devices.Must(devices.Topology(c.topology)), nil, false), 0.0
		rectangle, _ := chip.asGrid()
		g := rectangle.board()
		for range draws {
			pairs := chip.drawPuzzle(rng, g, c.weight, false)
			closed += indicator(g.isClosed(pairs)) / float64(draws)
			for _, side := range g.sides {
				unpaired := slices.DeleteFunc(slices.Clone(side), func(q int) bool { return slices.Contains(flatten(pairs), q) })
				if len(unpaired) != g.qubits/2-len(pairs) || len(unpaired) > 1 {
					t.Fatalf("%s: %d pairs leave %v on a boundary", c.topology, len(pairs), unpaired)
				}
			}
		}
		near(t, "the closed share of "+c.topology, closed, c.closed, 0.02+1.5/math.Sqrt(float64(draws)))
	}
}

func TestOnlyTheBoundaryBotKnowsWhereQubitsMayBeLeftOut(t *testing.T) {
	g := grid{4, 4}
	information := make([]float64, len(g.couplers()))
	for i, c := range g.couplers() {
		// Rows pair up, but the pair (4, 5) has lost its information, and (5, 6) has gained some.
		information[i] = map[couple]float64{{0, 1}: 1, {2, 3}: 1, {6, 7}: 0.2, {5, 6}: 0.3, {8, 9}: 1, {10, 11}: 1, {12, 13}: 1, {14, 15}: 1}[c]
	}
	if free := solve(g.board(), g.couplers(), information, false); g.board().isClosed(free) || !slices.Contains(free, couple{5, 6}) {
		t.Errorf("the free bot answers %v", free)
	}
	if boundary := solve(g.board(), g.couplers(), information, true); !g.board().isClosed(boundary) || !slices.Contains(boundary, couple{4, 5}) {
		t.Errorf("the boundary bot answers %v", boundary)
	}
}

func TestIDsFollowTheRequestAndNotTheCalibration(t *testing.T) {
	draw := func(deadError float64, avoid bool) *schemas.Circuit {
		device := devices.Must(devices.Topology("line-4"))
		device.Edges[0].Error = deadError
		shape := sequences{Device: device, Lengths: []int{2}, Samples: 1, AvoidDeadEdges: avoid}
		return stagetest.Rows[*schemas.Circuit](t, &mqa{randomLayers: randomLayers{sequences: shape}}, 1)[0]
	}
	if draw(0, true).ID != draw(1, true).ID || draw(1, true).ID == draw(1, false).ID {
		t.Error("an ID must change with avoid_dead_edges, and not with which edges are dead")
	}
}
