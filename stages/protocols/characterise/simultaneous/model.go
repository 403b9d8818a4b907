package simultaneous

import (
	"context"
	"math"

	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
	"github.com/qplumb/qplumb/stages/protocols/internal/chip"
)

func init() {
	curves := func(name, title, x string, width int) analysis.View {
		return fitting.Curves(analysis.Decays{Metric: chipmetric.GateError, Name: name, Title: title, X: x, Y: "Survival"}, width)
	}
	fitting.Register(chipmetric.SimultaneousModel, "The average error of each pulse and two-qubit gate, from the decay of random sequences.",
		func() pipeline.Stage { return new(model) }, []pipeline.Metric{chipmetric.GateError, chipmetric.IsolatedError, chipmetric.DriveCrosstalk},
		fitting.Overview(analysis.ChipMap{Metric: chipmetric.GateError, Log: true}), analysis.ChipMap{Metric: chipmetric.DriveCrosstalk},
		curves("qubits", "One-qubit sequences", "Cliffords", 1), curves("pairs", "Layers of two-qubit gates", "Layers", 2))
}

// clifford is the gate of loaded sequences, whose pulses are not known.
const clifford = "clifford"

// uncorrected is the status of a pair's error that still includes the one-qubit Cliffords of a qubit without a fit.
const uncorrected = "no_one_qubit_fit"

type model struct {
	Input     pipeline.Inputs `attr:"input,required" reads:"counts,estimates" help:"The protocol's counts. Loaded data needs the label length, and gives errors per Clifford: estimates of the survival, or counts in which each qubit's bit is 0 if it survived."`
	Asymptote string          `attr:"asymptote" default:"auto" oneof:"auto,fixed,free" help:"Whether the level that the survival decays to is fixed at 1/2^n or fitted. auto fits it if the data contradicts that level, or if loaded data levels off."`
	Weights   string          `attr:"weights" default:"variance" oneof:"variance,none" help:"Whether each length counts by the inverse of its variance, or all alike."`
}

func (s *model) Prepare(p *pipeline.Preparation) {
	analysis.Expect(p, s.Input, chipmetric.SimultaneousModel)
}

func (s *model) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	f := &fitter{seed: env.Seed, options: decay.Options{Asymptote: s.Asymptote, Unweighted: s.Weights == "none"}}
	return fitting.Reading{Along: label.Length, Design: []string{chip.Part}}.Shards(s.Input, nil, func(ctx context.Context, all []*fitting.Series, results *fitting.Results) error {
		f.cliffords = map[string]decay.Quantity{}
		return fitting.OneByOne(f.fit)(ctx, all, results)
	})
}

type fitter struct {
	seed    int64
	options decay.Options
	// cliffords holds the process fidelity of each qubit's Cliffords. Qubits are fitted before pairs.
	cliffords map[string]decay.Quantity
}

func qubitKey(series *fitting.Series, q int) string {
	return series.Labels.Without(chipmetric.Gate).With(label.Qubits, q).Key()
}

func (f *fitter) decay(series *fitting.Series, stream int64) fitting.Decay {
	var sequences decay.Sequences
	series.Survivals(&sequences, decay.Reference)
	return series.FitDecay(f.seed+stream, &sequences, f.options)
}

func (f *fitter) fit(series *fitting.Series, results *fitting.Results) {
	if waits, _ := schemas.Lookup[[]float64](series.Scoring, unitWaits); series.Unit < len(waits) {
		f.fitPair(series, waits[series.Unit], results)
		return
	}
	pulses, generated := series.Scoring.Number(pulsesPerClifford)
	all := series.Where(chip.Part, together)
	if !generated {
		pulses, series.Labels = 1, series.Labels.With(chipmetric.Gate, clifford)
		all = series
	}
	width := max(len(series.Qubits), 1)
	perPulse := func(c decay.Curve) float64 { return decay.ErrorPerGate(c.Decay(), pulses, width) }
	fit := f.decay(all, 0)
	driven := fit.Value(fit.Derive(perPulse))
	results.Add(series, chipmetric.GateError, driven)
	results.Draw(series, chipmetric.GateError, fit.Trace(decay.Reference, "all at once"))
	if generated && fit.Found() {
		f.cliffords[qubitKey(series, series.Qubits[0])] = fit.Derive(func(c decay.Curve) float64 { return decay.ProcessFidelity(c.Decay(), 1) })
	}
	if apart := series.Where(chip.Part, isolated); generated && len(apart.Runs) > 0 {
		fit = f.decay(apart, 1)
		alone := fit.Value(fit.Derive(perPulse))
		difference := fitting.Value{Number: driven.Number - alone.Number, Stderr: math.Hypot(driven.Stderr, alone.Stderr), Status: driven.Status}
		if driven.Status == schemas.StatusOK {
			difference.Status = alone.Status
		}
		results.Add(series, chipmetric.IsolatedError, alone)
		results.Add(series, chipmetric.DriveCrosstalk, difference)
		results.Draw(series, chipmetric.GateError, fit.Trace(decay.Reference, "neighbours at rest"))
	}
}

func (f *fitter) fitPair(series *fitting.Series, wait float64, results *fitting.Results) {
	fit := f.decay(series, 0)
	fidelity, corrected := fit.Derive(func(c decay.Curve) float64 { return decay.ProcessFidelity(c.Decay(), 2) }), true
	for _, q := range series.Qubits {
		if own, found := f.cliffords[qubitKey(series, q)]; found {
			fidelity = fidelity.Times(own.Map(func(x float64) float64 { return 1 / x }))
		} else {
			corrected = false
		}
	}
	v := fit.Value(fidelity.Map(func(x float64) float64 { return 0.8 * (1 - x) }))
	if !corrected && v.Status == schemas.StatusOK {
		v.Status = uncorrected
	}
	row := results.Add(series, chipmetric.GateError, v)
	row.Scoring = row.Scoring.With(chipmetric.Operands, series.Qubits).With(chipmetric.WaitNS, wait)
	if len(series.Runs) > 0 {
		row.Scoring = row.Scoring.With(chipmetric.Layer, series.Runs[0].Labels.Int(chip.Batch))
	}
	results.Draw(series, chipmetric.GateError, fit.Trace(decay.Reference, ""))
}
