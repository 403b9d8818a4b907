package noiselearning

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/layers"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

const resamples = 100

// source is one generator of the noise. The same Pauli is measured, and has a decay.
type source struct {
	pauli observed.Pauli
	decay decay
	// unknown is its column in the equations.
	unknown int
}

// learner fits one layer.
type learner struct {
	*layers.Layer
	cells   []*cell
	sources []*source
	// touching lists the generators on each qubit.
	touching map[int][]*source
	system   *system
	// fitted has the decay behind each equation.
	fitted []*decay
}

func newLearner(layer *layers.Layer, qubits, couplers []int, cells []*cell) *learner {
	l := &learner{Layer: layer, cells: cells, touching: map[int][]*source{}}
	slices.SortStableFunc(cells, func(a, b *cell) int { return a.depth - b.depth })
	for _, c := range cells {
		c.average(nil)
	}
	add := func(column int, bits, letters []int) {
		s := &source{decay: decay{column: column}}
		for i, bit := range bits {
			s.pauli, l.touching[qubits[bit]] = append(s.pauli, observed.Factor{Qubit: qubits[bit], Letter: clifford.Pauli(letters[i])}), append(l.touching[qubits[bit]], s)
		}
		showing := slices.DeleteFunc(slices.Clone(cells), func(c *cell) bool {
			return c.letters[bits[0]] != letters[0] || c.letters[bits[len(bits)-1]] != letters[len(bits)-1]
		})
		s.decay.cells, l.sources = analysis.GroupBy(showing, func(c *cell) int { return c.depth }), append(l.sources, s)
		s.decay.fit()
	}
	order := []int{int(clifford.X), int(clifford.Y), int(clifford.Z)}
	for bit := range qubits {
		for _, letter := range order {
			add(bit, []int{bit}, []int{letter})
		}
	}
	for i := range len(couplers) / 2 {
		for product := range 9 {
			add(len(qubits)+i, couplers[2*i:][:2], []int{order[product/3], order[product%3]})
		}
	}
	// Neighbours in this order share equations, which keeps the factor narrow.
	slices.SortStableFunc(l.sources, func(a, b *source) int { return cmp.Compare(a.pauli[0].Qubit, b.pauli[0].Qubit) })
	return l
}

func anticommute(a, b observed.Pauli) (odd bool) {
	for _, f := range a {
		for _, g := range b {
			odd = odd != (f.Qubit == g.Qubit && f.Letter != g.Letter)
		}
	}
	return odd
}

// row counts, for each unknown, the generators that anticommute with each of two Paulis.
func (l *learner) row(paulis ...observed.Pauli) (row []entry) {
	counts := map[int]float64{}
	for _, p := range paulis {
		seen := map[*source]bool{}
		for _, f := range p {
			for _, s := range l.touching[f.Qubit] {
				if !seen[s] && anticommute(p, s.pauli) {
					counts[s.unknown]++
				}
				seen[s] = true
			}
		}
	}
	for _, column := range slices.Sorted(maps.Keys(counts)) {
		row = append(row, entry{column, counts[column]})
	}
	return row
}

// pose writes the equations. A layer turns a Pauli b into b′ and back, so a decay shows only √(f_b·f_b′), and an assumption splits it.
func (l *learner) pose(assumption string) {
	unknowns, known := 0, map[string]int{}
	for _, s := range l.sources {
		image, _ := l.Image(s.pauli)
		var shared bool
		if s.unknown, shared = known[image.String()]; !shared || assumption != symmetricGenerators {
			s.unknown, unknowns = unknowns, unknowns+1
		}
		known[s.pauli.String()] = s.unknown
	}
	var rows [][]entry
	loosest := 0.0
	for _, s := range l.sources {
		if s.decay.status != schemas.StatusOK {
			continue
		}
		image, _ := l.Image(s.pauli)
		if loosest = max(loosest, s.decay.sigma); assumption == symmetricGenerators {
			rows, l.fitted = append(rows, l.row(s.pauli, image)), append(l.fitted, &s.decay)
		} else {
			rows, l.fitted = append(rows, l.row(s.pauli, s.pauli), l.row(image, image)), append(l.fitted, &s.decay, &s.decay)
		}
	}
	weights := make([]float64, len(rows))
	for i, d := range l.fitted {
		// A decay without a single wrong shot would otherwise outweigh the rest beyond what the descent can resolve.
		weights[i] = math.Pow(max(d.sigma, loosest/100), -2)
	}
	l.system = newSystem(unknowns, rows, weights)
}

// estimate is a value, and its scatter over the resamples.
type estimate struct {
	value   float64
	scatter stats.Running
}

func (e *estimate) add(value float64, resampled bool) {
	if resampled {
		e.scatter.Add(value)
	} else {
		e.value = value
	}
}

// learnt has the rate of each unknown, and the sum over the generators with and without the bound at 0.
type learnt struct {
	rates            []estimate
	total, unbounded estimate
	converged        bool
}

// solve fits the rates, and again for resamples of the instances, since the decays share shots.
func (l *learner) solve(ctx context.Context, rng *rand.Rand) (*learnt, error) {
	result := &learnt{rates: make([]estimate, len(l.system.gram))}
	y, means := make([]float64, len(l.fitted)), []float64(nil)
	var best []float64
	for round := 0; round <= resamples && ctx.Err() == nil; round++ {
		for _, c := range l.cells[:len(l.cells)*min(round, 1)] {
			c.average(rng)
		}
		for i, d := range l.fitted {
			if y[i] = d.exponent; round > 0 {
				means = d.means(means[:0])
				if _, exponent, sigma := d.refine(means, d.amplitude, d.exponent); sigma > 0 && !math.IsNaN(exponent) {
					y[i] = exponent
				}
			}
		}
		free := l.system.unbounded(y)
		var rates []float64
		if round == 0 {
			best, result.converged = l.system.bounded(y, free, 1e-7)
			rates = best
		} else {
			rates, _ = l.system.bounded(y, best, 1e-3)
		}
		var total, unbounded float64
		for _, s := range l.sources {
			total, unbounded = total+rates[s.unknown], unbounded+free[s.unknown]
		}
		result.total.add(total, round > 0)
		result.unbounded.add(unbounded, round > 0)
		for i, rate := range rates {
			result.rates[i].add(rate, round > 0)
		}
	}
	return result, ctx.Err()
}
