package lightcone

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
)

const (
	// fewestPairs and mostPairs bound the pairs of opposite detunings that are drawn.
	fewestPairs, mostPairs = 16, 1 << 14
	// mostWork ends the drawing sooner where each draw is costly: it is some minutes on one core.
	mostWork = 2e11
)

// average finds the mean over detuning, which lasts for a whole shot and so is no channel. It draws detunings, with
// half of the tolerance for each draw and half for twice the standard error of their mean. Opposite draws cancel the first order.
func (s *Solver) average(ctx context.Context, p *noisy.Program, sum Sum) (Result, error) {
	rng, each := rand.New(rand.NewPCG(s.Seed, 0)), Sum{sum.Terms, sum.Tolerance / 2}
	var total Result
	var mean, squares float64
	for pairs := 1.0; ; pairs++ {
		detuning, value := make([]float64, p.Qubits), 0.0
		for q := range detuning {
			detuning[q] = rng.NormFloat64()
		}
		for _, sign := range []float64{1, -1} {
			results, err := s.Expect(ctx, detuned(p, detuning, sign), []Sum{each})
			if err != nil {
				return Result{}, err
			}
			total.merge(results[0], 0.5)
			value += results[0].Value / 2
		}
		step := value - mean
		mean += step / pairs
		squares += step * (value - mean)
		if pairs < fewestPairs {
			continue
		}
		// The scatter is looked at only when the draws have doubled: stopping at its first dip would understate it.
		scatter, spent := 2*math.Sqrt(squares/(pairs-1)/pairs), pairs >= mostPairs || total.work > mostWork || total.Limit != ""
		if doubled := int(pairs)&(int(pairs)-1) == 0; !spent && (!doubled || scatter+total.Error/pairs > sum.Tolerance) {
			continue
		}
		total.Value, total.Error, total.Bound = mean, scatter+total.Error/pairs, math.NaN()
		if total.Error <= sum.Tolerance {
			total.Limit = ""
		} else if total.Limit == "" {
			total.Limit = DrawLimit
		}
		return total, nil
	}
}

func detuned(p *noisy.Program, detuning []float64, sign float64) *noisy.Program {
	fixed := &noisy.Program{Qubits: p.Qubits, Bits: p.Bits, Ops: slices.Clone(p.Ops)}
	for i, op := range fixed.Ops {
		if op.Kind == noisy.Detune {
			fixed.Ops[i] = noisy.Rotation(circuit.One(circuit.RZ, int(op.A), sign*detuning[op.A]*op.Params[0]))
		}
	}
	return fixed
}
