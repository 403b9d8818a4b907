// Package lightcone finds expectation values without shots. It cuts a noisy program to what can affect an observable,
// simulates that exactly if it is small, and else propagates Paulis. It may import circuit, the noisy program and the other simulators.
package lightcone

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators/internal/propagation"
)

// Term is a weight on a parity.
type Term = propagation.Term

// Host lends memory and cores.
type Host = propagation.Host

// The methods. Auto takes the cheaper.
const (
	Auto        = "auto"
	Exact       = "exact"
	Propagation = "pauli_propagation"
)

// What can keep a result from its tolerance.
const (
	TermLimit   = "terms"
	MemoryLimit = "memory"
	DrawLimit   = "draws"
)

// The sizes of states, in entries.
const (
	// small is simulated at once: 22 qubits, or 11 under noise. The terms of a sum may have four times that between them.
	small = 1 << 22
	// large is simulated if propagation has not been quicker: 26 qubits, or 13 under noise.
	large = 1 << 26
	// entriesPerTerm take about as long as one propagated term.
	entriesPerTerm = 32
)

// Sum is an observable, and the error that it may have.
type Sum struct {
	Terms     []Term
	Tolerance float64
}

// Result is the mean of a Sum.
type Result struct {
	// Error is estimated. Bound is certain, or NaN.
	Value, Error, Bound float64
	// Parities has the mean of each term without its weight, or NaN for those that were propagated together.
	Parities   []float64
	Simulators []string
	// Threshold and Terms are the last threshold of propagation and the most terms that it held, or 0.
	Threshold float64
	Terms     int
	// Limit is empty if the tolerance was met.
	Limit string
	work  float64
}

func (r *Result) merge(part Result, weight float64) {
	r.Value, r.Error, r.Bound = r.Value+weight*part.Value, r.Error+weight*part.Error, r.Bound+weight*part.Bound
	r.Threshold, r.Terms, r.Limit, r.work = max(r.Threshold, part.Threshold), max(r.Terms, part.Terms), cmp.Or(r.Limit, part.Limit), r.work+part.work
	r.Simulators = slices.Compact(slices.Sorted(slices.Values(append(r.Simulators, part.Simulators...))))
}

// Solver holds the method and the limits.
type Solver struct {
	Host     Host
	Method   string
	MaxTerms int
	// Memory is the most that the host would grant.
	Memory int64
	// Seed fixes the detunings, where they are drawn.
	Seed uint64
}

// Expect returns the mean of each sum, readout error included.
func (s *Solver) Expect(ctx context.Context, p *noisy.Program, sums []Sum) ([]Result, error) {
	var all []Term
	for _, sum := range sums {
		all = append(all, sum.Terms...)
	}
	whole, err := cone(p, all)
	if err != nil {
		return nil, err
	}
	var state *parities
	if len(all) > 0 && s.affords(whole, small) {
		if state, err = solve(ctx, s.Host, whole); err != nil {
			return nil, err
		}
	}
	results := make([]Result, len(sums))
	for i, sum := range sums {
		if state != nil {
			results[i] = state.result(whole, sum.Terms...)
		} else if results[i], err = s.termwise(ctx, whole, sum); err != nil {
			return nil, err
		}
	}
	return results, nil
}

func (s *Solver) affords(p *noisy.Program, most float64) bool {
	return s.Method != Propagation && cost(p) <= most && entries(p)*entryBytes <= float64(s.Memory)
}

func (p *parities) result(cone *noisy.Program, terms ...Term) Result {
	r := Result{Simulators: []string{p.simulator}, work: cost(cone) * float64(len(cone.Ops))}
	for _, term := range terms {
		mean := p.of(term)
		r.Parities, r.Value = append(r.Parities, mean), r.Value+term.Weight*mean
	}
	return r
}

// termwise simulates the terms whose own cones are small, and leaves the others to be found together.
func (s *Solver) termwise(ctx context.Context, p *noisy.Program, sum Sum) (Result, error) {
	r, rest := Result{Parities: make([]float64, len(sum.Terms))}, Sum{Tolerance: sum.Tolerance}
	var places []int
	// apart is the cost of the others' states, one for each.
	apart := 0.0
	for i, term := range sum.Terms {
		own, err := cone(p, sum.Terms[i:i+1])
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return r, err
		}
		if !s.affords(own, min(small, 4*small/float64(len(sum.Terms)))) {
			rest.Terms, places = append(rest.Terms, term), append(places, i)
			if apart += cost(own); !s.affords(own, large) {
				apart = math.Inf(1)
			}
			continue
		}
		state, err := solve(ctx, s.Host, own)
		if err != nil {
			return r, err
		}
		r.merge(state.result(own, term), 1)
		r.Parities[i] = state.of(term)
	}
	if len(places) == 0 {
		return r, nil
	}
	part, err := s.together(ctx, p, rest, apart)
	r.merge(part, 1)
	for k, i := range places {
		if r.Parities[i] = math.NaN(); part.Parities != nil {
			r.Parities[i] = part.Parities[k]
		}
	}
	return r, err
}

// together propagates a sum. Where its states are within reach, they take over once propagation would cost as much.
func (s *Solver) together(ctx context.Context, p *noisy.Program, sum Sum, apart float64) (Result, error) {
	p, err := cone(p, sum.Terms)
	if err != nil {
		return Result{}, err
	}
	states, groups := apart, slices.Chunk(sum.Terms, 1)
	if s.affords(p, min(large, apart)) {
		states, groups = cost(p), slices.Chunk(sum.Terms, len(sum.Terms))
	}
	reachable, detuning := !math.IsInf(states, 1), p.Kinds().Has(noisy.Detune)
	switch {
	case detuning && !reachable && s.Method == Exact:
		return Result{}, fmt.Errorf(`detuning cannot be averaged exactly over a light cone of %d qubits; use method = "auto"`, p.Qubits)
	case detuning && !reachable:
		return s.average(ctx, p, sum)
	case !detuning:
		r, err := s.propagate(ctx, p, sum, int(min(float64(s.MaxTerms), states/entriesPerTerm)))
		if err == nil && r.Limit != "" && !reachable && s.Method == Exact {
			err = fmt.Errorf(`a light cone of %d qubits is too large for an exact value; use method = "auto"`, p.Qubits)
		}
		if err != nil || r.Limit == "" || !reachable {
			return r, err
		}
	}
	var r Result
	for terms := range groups {
		own, err := cone(p, terms)
		if err != nil {
			return r, err
		}
		state, err := solve(ctx, s.Host, own)
		if err != nil {
			return r, err
		}
		part := state.result(own, terms...)
		r.merge(part, 1)
		r.Parities = append(r.Parities, part.Parities...)
	}
	return r, nil
}

func (s *Solver) propagate(ctx context.Context, p *noisy.Program, sum Sum, terms int) (Result, error) {
	limits := propagation.Limits{Tolerance: sum.Tolerance, Terms: terms, Memory: s.Memory}
	if s.Method == Exact {
		limits.Tolerance = 0
	}
	got, err := propagation.Expect(ctx, s.Host, p, sum.Terms, limits)
	return Result{Value: got.Value, Error: got.Error, Bound: got.Bound, Simulators: []string{Propagation}, Threshold: got.Threshold, Terms: got.Terms,
		Limit: map[propagation.Stop]string{propagation.OutOfTerms: TermLimit, propagation.OutOfMemory: MemoryLimit}[got.Stop], work: got.Work}, err
}
