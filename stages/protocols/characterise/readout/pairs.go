package readout

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// falseAlarms is the chance that any pair of a chip is called correlated although none is, for each of the two metrics.
const falseAlarms = 0.01

// mostPairs bounds a test of all pairs, at about 450 qubits.
const mostPairs = 100_000

// pair holds, for each prepared state of two qubits, the shots by whether each was misread.
type pair struct {
	series *fitting.Series
	counts [2][2]table
}

// finding is a value that is reported as 0 unless one of its tests is significant.
type finding struct {
	row     *schemas.Metric
	chances []float64
}

func testPairs(ctx context.Context, inputs pipeline.Inputs, qubits []*fitting.Series, results *fitting.Results) error {
	var pairs analysis.Groups[pair]
	singles := map[string]*fitting.Series{}
	for _, s := range qubits {
		singles[s.Labels.Key()] = s
	}
	err := fitting.Each(ctx, inputs, func(labels schemas.Fields, row schemas.Row) error {
		run := row.(*schemas.Counts)
		layout, err := reading.LayoutOf(run)
		if err != nil || run.Status != schemas.StatusOK { // the qubits' own rows say so
			return nil //nolint:nilerr
		}
		tested := pairsOf(run, layout)
		if tested == nil && len(layout.Qubits) > 1 && run.Scoring.Get(testedPairs) == nil {
			results.Warnf("There are more than %d pairs of qubits, so none is tested for correlations.", mostPairs)
		}
		wrong, both := misreadings(&run.Histogram, layout.Target)
		shared, shots := reading.Shared(labels), float64(run.Histogram.Total())
		for _, ends := range tested {
			a, b := ends[0], ends[1]
			own := shared.With(label.Qubits, schemas.QubitsLabel(layout.Qubits[a:a+1]))
			single := cmp.Or(singles[own.Key()], singles[own.Merge(labels.Only(label.Name)).Key()])
			if single == nil {
				continue
			}
			series := *single
			series.Qubits = []int{layout.Qubits[a], layout.Qubits[b]}
			series.Labels = series.Labels.With(label.Qubits, schemas.QubitsLabel(series.Qubits))
			p, _ := pairs.At(series.Labels)
			p.series = &series
			t, together := &p.counts[layout.Target[a]][layout.Target[b]], both(a, b)
			t[0][0], t[1][1] = t[0][0]+shots-wrong[a]-wrong[b]+together, t[1][1]+together
			t[1][0], t[0][1] = t[1][0]+wrong[a]-together, t[0][1]+wrong[b]-together
		}
		return nil
	})
	var flips, shifts []finding
	for _, p := range pairs.All {
		flips, shifts = append(flips, p.jointFlip(results)), append(shifts, p.crosstalk(results)...)
	}
	keepSignificant(flips)
	keepSignificant(shifts)
	return err
}

// pairsOf lists the bits of the pairs to test, that of the lower qubit first.
func pairsOf(run *schemas.Counts, layout fitting.Layout) (pairs [][2]int) {
	add := func(a, b int) {
		if layout.Qubits[a] > layout.Qubits[b] {
			a, b = b, a
		}
		pairs = append(pairs, [2]int{a, b})
	}
	listed, some := schemas.Lookup[[]int](run.Scoring, testedPairs)
	for i := 0; i+1 < len(listed); i += 2 {
		add(slices.Index(layout.Qubits, listed[i]), slices.Index(layout.Qubits, listed[i+1]))
	}
	n := len(layout.Qubits)
	for a := 0; !some && n*(n-1)/2 <= mostPairs && a < n; a++ {
		for b := a + 1; b < n; b++ {
			add(a, b)
		}
	}
	return pairs
}

// misreadings counts the shots in which each bit was wrong, and returns a function that counts those in which two were.
func misreadings(h *schemas.Histogram, target []int) (wrong []float64, both func(a, b int) float64) {
	wrong = make([]float64, h.Bits)
	outcomes := make([][]int, h.Bits)
	for i, count := range h.Counts {
		for bit, want := range target {
			if h.Bit(i, bit) != want {
				wrong[bit], outcomes[bit] = wrong[bit]+float64(count), append(outcomes[bit], i)
			}
		}
	}
	return wrong, func(a, b int) (shots float64) {
		for _, i := range outcomes[a] {
			if h.Bit(i, b) != target[b] {
				shots += float64(h.Counts[i])
			}
		}
		return shots
	}
}

// jointFlip averages over the prepared states, which must not be pooled: their rates differ, and that alone correlates.
func (p *pair) jointFlip(results *fitting.Results) (f finding) {
	var sum, variance, total float64
	for _, t := range slices.Concat(p.counts[0][:], p.counts[1][:]) {
		if shots := t.total(); shots > 0 {
			chance, stderr := t.jointFlip()
			sum, variance, total = sum+shots*chance, variance+shots*shots*stderr*stderr, total+shots
			f.chances = append(f.chances, t.fisher())
		}
	}
	v := fitting.Value{Number: sum / total, Stderr: max(math.Sqrt(variance), 0.5) / total, Status: schemas.StatusOK}
	if math.IsNaN(v.Number) || math.IsInf(v.Number, 0) {
		v = fitting.None(fitting.NoContrast)
	}
	f.row = results.Add(p.series, chipmetric.JointFlip, v)
	return f
}

// crosstalk has a finding for each qubit and state of it that was seen with the other in both of its states.
func (p *pair) crosstalk(results *fitting.Results) (found []finding) {
	for end, probe := range p.series.Qubits {
		for state := range 2 {
			var t table // by the other's state, and whether the probe was misread
			for other := range 2 {
				if c := p.counts[state][other]; end == 0 {
					t[other] = [2]float64{c[0][0] + c[0][1], c[1][0] + c[1][1]}
				} else {
					c = p.counts[other][state]
					t[other] = [2]float64{c[0][0] + c[1][0], c[0][1] + c[1][1]}
				}
			}
			resting, excited := t[0][0]+t[0][1], t[1][0]+t[1][1]
			if resting == 0 || excited == 0 {
				continue
			}
			before, after := t[0][1]/resting, t[1][1]/excited
			v := fitting.Value{Number: after - before, Stderr: math.Hypot(fitting.Binomial(before, resting), fitting.Binomial(after, excited)), Status: schemas.StatusOK}
			row := results.Add(p.series, chipmetric.Crosstalk, v, chip.Labelled(chipmetric.Probe, probe, chipmetric.State, state)...)
			found = append(found, finding{row, []float64{min(1, 2*min(t.fisher(), table{t[1], t[0]}.fisher()))}})
		}
	}
	return found
}

// keepSignificant sets to 0 the findings none of whose tests stands under Holm's correction.
func keepSignificant(findings []finding) {
	var chances []float64
	for _, f := range findings {
		chances = append(chances, f.chances...)
	}
	slices.Sort(chances)
	limit := -1.0
	for i := 0; i < len(chances) && chances[i] <= falseAlarms/float64(len(chances)-i); i++ {
		limit = chances[i]
	}
	for _, f := range findings {
		if row := f.row; row.Status == schemas.StatusOK {
			if row.Scoring = row.Scoring.With(chipmetric.Unfiltered, row.Value); slices.Min(f.chances) > limit {
				row.Value, row.Lower, row.Upper = 0, min(row.Lower, 0), max(row.Upper, 0)
			}
		}
	}
}
