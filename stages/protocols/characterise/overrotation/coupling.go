package overrotation

import (
	"math"
	"math/cmplx"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

// coupling is the part that looks for ZZ during a cx or ecr, which their over-rotation does not show.
const coupling = "coupling"

// couplingRuns probes each control. A half turn on both qubits after every two gates leaves only ZZ to build up.
// Between two cx, the target's own precession is ZZ too.
func couplingRuns(gate circuit.Gate, batch int, pairs []chip.Pair) []chip.Run {
	var settings []setting
	for j, n := range []int{0, 4, 12, 32} {
		for state := range 2 {
			for _, phase := range chip.Quadratures(j) {
				settings = append(settings, setting{n, state, phase})
			}
		}
	}
	controls, targets, qubits := chip.Ends(pairs)
	runs := batchRuns(gate.String(), batch, qubits, settings, func(w *chip.Writer, at setting) {
		w.Prepare(at.state, targets)
		w.Pulse(circuit.SX, controls)
		for _, pair := range pairs {
			fence, both := circuit.Fence(pair[:]...), circuit.Two(gate, pair[0], pair[1], 0)
			for range at.length / 2 {
				w.Add(fence, both, fence, both, fence)
				w.Pulse(circuit.X, pair[:])
			}
			w.Add(fence)
		}
		w.Turn(at.phase, controls)
		w.Pulse(circuit.SX, controls)
		w.Measure(qubits, 2, 1)
	})
	for i := range runs {
		runs[i].Labels = runs[i].Labels.With(chip.Part, coupling)
	}
	return runs
}

func isCoupling(series *fitting.Series) bool { return len(series.Where(chip.Part, coupling).Runs) > 0 }

func fitCoupling(series *fitting.Series, results *fitting.Results) {
	// The parameters are the turn and the decay in each gate, and a phase that does not build up.
	const turn, rate, stray = 0, 1, 2
	const guess = 0.01
	points := series.Points(label.Length, 0, func(run *fitting.Run, p *fitting.Place) { p.State = run.Labels.Int(partner) & 1 })
	way := func(p fitting.Place) float64 { return float64(1 - 2*p.State) }
	angle := func(q []float64) float64 { return math.Remainder(q[turn], math.Pi/2) }
	m := fitting.Model{Frequencies: func(q []float64) []float64 { return []float64{angle(q)} }, Shape: func(p fitting.Place, q []float64) float64 {
		return math.Exp(-q[rate]*p.X) * math.Cos(p.Phase+way(p)*(q[stray]+q[turn]*p.X))
	}}
	scan := fitting.Scan{Limit: math.Pi / 4, Wave: func(p fitting.Place) (complex128, float64) {
		return cmplx.Rect(math.Exp(-guess*p.X), way(p)*p.Phase), p.X
	}}
	for _, peak := range scan.Peaks(points) {
		m.Starts = append(m.Starts, []float64{peak, guess, 0})
	}
	v := series.Coherent(m.Fit(points).Of(angle))
	if v.Stderr > vaguest {
		v = fitting.None(decay.Undetermined)
	}
	row := results.Add(series, chipmetric.ZZAngle, v)
	row.Scoring = row.Scoring.With(chipmetric.Operands, series.Qubits)
}
