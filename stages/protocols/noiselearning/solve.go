package noiselearning

import (
	"math"
	"slices"
)

// entry is one coefficient of a sparse row.
type entry struct {
	column int
	value  float64
}

// system is weighted equations in unknowns that are not negative. Its right-hand side changes with each resample.
type system struct {
	rows    [][]entry
	weights []float64
	// gram holds the normal equations' rows, and diagonal their diagonal.
	gram     [][]entry
	diagonal []float64
	// factor is their Cholesky factor. Row i starts at column first[i], since distant qubits share no equation.
	factor [][]float64
	first  []int
	// unfixed marks the unknowns that the equations leave open.
	unfixed []bool
}

func newSystem(unknowns int, rows [][]entry, weights []float64) *system {
	s := &system{rows: rows, weights: weights, gram: make([][]entry, unknowns), diagonal: make([]float64, unknowns),
		factor: make([][]float64, unknowns), first: make([]int, unknowns), unfixed: make([]bool, unknowns)}
	for i := range s.first {
		s.first[i] = i
	}
	for _, row := range rows {
		for _, e := range row {
			s.first[e.column] = min(s.first[e.column], row[0].column)
		}
	}
	for i := range s.factor {
		s.factor[i] = make([]float64, i-s.first[i]+1)
	}
	for r, row := range rows {
		for n, e := range row {
			for _, earlier := range row[:n+1] {
				s.factor[e.column][earlier.column-s.first[e.column]] += weights[r] * e.value * earlier.value
			}
		}
	}
	for i, row := range s.factor {
		s.diagonal[i] = row[len(row)-1]
		for n, value := range row {
			if j := s.first[i] + n; value != 0 {
				if s.gram[i] = append(s.gram[i], entry{j, value}); j < i {
					s.gram[j] = append(s.gram[j], entry{i, value})
				}
			}
		}
	}
	s.factorise()
	return s
}

func (s *system) pivot(i int) float64 { return s.factor[i][i-s.first[i]] }

// factorise gives an unknown that earlier ones can stand in for the pivot 0, and marks them all as unfixed.
func (s *system) factorise() {
	for i, row := range s.factor {
		for j := s.first[i]; j <= i; j++ {
			from, value := max(s.first[i], s.first[j]), row[j-s.first[i]]
			other := s.factor[j][from-s.first[j] : j-s.first[j]]
			for k, own := range row[from-s.first[i] : j-s.first[i]] {
				value -= own * other[k]
			}
			switch {
			case j == i && value > 1e-9*s.diagonal[i]:
				value = math.Sqrt(value)
			case j < i && s.pivot(j) > 0:
				value /= s.pivot(j)
			default:
				value = 0
			}
			row[j-s.first[i]] = value
		}
		if s.pivot(i) > 0 {
			continue
		}
		standIns := make([]float64, i+1)
		copy(standIns[s.first[i]:], row)
		s.unfixed[i] = true
		for j, share := range s.substituteBack(standIns[:i]) {
			s.unfixed[j] = s.unfixed[j] || math.Abs(share) > 1e-5
		}
	}
}

func (s *system) substituteBack(x []float64) []float64 {
	for i := len(x) - 1; i >= 0; i-- {
		if s.pivot(i) == 0 {
			x[i] = 0
			continue
		}
		x[i] /= s.pivot(i)
		for n, value := range s.factor[i][:i-s.first[i]] {
			x[s.first[i]+n] -= value * x[i]
		}
	}
	return x
}

// project returns the normal equations' right-hand side.
func (s *system) project(y []float64) []float64 {
	projected := make([]float64, len(s.gram))
	for r, row := range s.rows {
		for _, e := range row {
			projected[e.column] += s.weights[r] * e.value * y[r]
		}
	}
	return projected
}

// unbounded solves by least squares, and lets unknowns be negative.
func (s *system) unbounded(y []float64) []float64 {
	x := s.project(y)
	for i := range x {
		for n, value := range s.factor[i][:i-s.first[i]] {
			x[i] -= value * x[s.first[i]+n]
		}
		if x[i] /= s.pivot(i); s.pivot(i) == 0 {
			x[i] = 0
		}
	}
	return s.substituteBack(x)
}

// bounded solves by coordinate descent from a start, until no step of a sweep exceeds so many standard errors. It says whether that happened.
func (s *system) bounded(y, start []float64, tolerance float64) (x []float64, converged bool) {
	const mostSweeps, overshoot = 50_000, 1.6
	x, slack := slices.Clone(start), s.project(y)
	move := func(i int, by float64) {
		for _, e := range s.gram[i] {
			slack[e.column] -= by * e.value
		}
	}
	for i := range x {
		x[i] = max(x[i], 0)
		move(i, x[i])
	}
	for sweep := 0; sweep < mostSweeps && !converged; sweep++ {
		converged = true
		for i, diagonal := range s.diagonal {
			// Smaller steps than this only cost time.
			if step := max(overshoot*slack[i]/diagonal, -x[i]); step*step*diagonal > tolerance*tolerance {
				x[i], converged = x[i]+step, false
				move(i, step)
			}
		}
	}
	return x, converged
}
