package simulators

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators/internal/lightcone"
)

// Parity is a weight on the parity, as ±1, of some classical bits that are measured at the end of a circuit.
type Parity struct {
	Bits   []int
	Weight float64
}

// Observable is a sum of parities, and the error that its prediction may have.
type Observable struct {
	Terms     []Parity
	Tolerance float64
}

// Predictor finds what infinitely many shots would give, readout error included: exactly where an observable's
// light cone is small, and otherwise by Pauli propagation. The zero value is noiseless and chooses by itself.
type Predictor struct {
	// Method is "auto", "exact" or "pauli_propagation".
	Method string
	Noise  *Noise
	// MaxTerms bounds the Pauli terms, and Memory the bytes that are asked of the host; 0 means ten million and 16 GiB.
	MaxTerms int
	Memory   int64
	// Seed fixes the detunings, where there are too many to average exactly.
	Seed uint64
}

// Prediction is the mean of an Observable.
type Prediction struct {
	// Error estimates what the approximations cost. Bound is certain, or NaN if detunings were drawn.
	Value, Error, Bound float64
	// Parities has each term's exact mean without its weight, or NaN.
	Parities []float64
	// Simulator names the methods, joined by "+".
	Simulator string
	// Threshold is the size under which Pauli terms were dropped, and PauliTerms the most that were held.
	Threshold  float64
	PauliTerms int
	// Limit says what ran out before the tolerance was met: "terms", "memory" or "draws". It is empty if nothing did.
	Limit string
}

// Predict returns a prediction for each observable, the same on any number of threads. A nil host has the limits of Sample.
func (p Predictor) Predict(ctx context.Context, host Host, c *circuit.Circuit, observables ...Observable) ([]Prediction, error) {
	if host == nil {
		host = oneCore{}
	}
	solver := lightcone.Solver{Host: host, Method: cmp.Or(p.Method, lightcone.Auto), MaxTerms: cmp.Or(p.MaxTerms, 1e7), Memory: cmp.Or(p.Memory, 16<<30), Seed: p.Seed}
	if methods := []string{lightcone.Auto, lightcone.Exact, lightcone.Propagation}; !slices.Contains(methods, solver.Method) {
		return nil, fmt.Errorf("there is no method %q: use one of %q", p.Method, methods)
	}
	if p.MaxTerms < 0 || p.MaxTerms > 1e9 || p.Memory < 0 {
		return nil, errors.New("MaxTerms must be from 0 to 10⁹, and Memory cannot be negative")
	}
	sums, err := sumsOf(observables, c.Bits)
	if err = cmp.Or(err, check(c)); err != nil {
		return nil, err
	}
	var program *noisy.Program
	if model := p.Noise.model(); model == nil {
		program = noisy.Ideal(c)
	} else if program, _, err = model.Program(c); err != nil {
		return nil, err
	}
	results, err := solver.Expect(ctx, program, sums)
	if err != nil {
		return nil, err
	}
	predictions := make([]Prediction, len(results))
	for i, r := range results {
		predictions[i] = Prediction{r.Value, r.Error, r.Bound, r.Parities, strings.Join(r.Simulators, "+"), r.Threshold, r.Terms, r.Limit}
	}
	return predictions, nil
}

func sumsOf(observables []Observable, bits int) ([]lightcone.Sum, error) {
	sums := make([]lightcone.Sum, len(observables))
	for i, o := range observables {
		if sums[i].Tolerance = o.Tolerance; !(o.Tolerance >= 0) {
			return nil, fmt.Errorf("the tolerance must be 0 or more, not %v", o.Tolerance)
		}
		size := 0.0
		for _, term := range o.Terms {
			if len(term.Bits) == 0 || slices.Min(term.Bits) < 0 || slices.Max(term.Bits) >= bits {
				return nil, fmt.Errorf("a parity needs some of the circuit's %d bits, not %v", bits, term.Bits)
			}
			sums[i].Terms, size = append(sums[i].Terms, lightcone.Term(term)), size+math.Abs(term.Weight)
		}
		if !(size <= math.MaxFloat64) {
			return nil, errors.New("the weights and their sum must be finite")
		}
	}
	return sums, nil
}
