package volume

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

func init() {
	analysis.RegisterModel(pipeline.Variant{Name: name, Version: 2,
		Corrections: []pipeline.Correction{{Version: 2, Summary: "The stderr of heavy_output_probability is now its standard error, and the pass rule's sigma is in the column rule_sigma; " +
			"volume_bootstrap gives raw and mitigated volume under one rule; a mitigated mean that its curves miss has the status \"poor fit\"."},
			{Version: 2, Summary: "The width of a loaded circuit leaves out its spare and borrowed qubits, and circuits that are not random cannot pass."},
			observable.NamesApproximation},
		Help: "Tests whether the mean heavy-output probability lies two sigma above 2/3, raw and mitigated, " +
			"and reports the widest circuits that pass.",
		New:     func() pipeline.Stage { return new(model) },
		Metrics: []pipeline.Metric{metricHeavy, metricConfidence, metricPassed, metricPassedCorrected, metricLog2Volume, metricVolume, metricVolumeBootstrap, metricLog2Corrected, metricTried},
		Present: analysis.Present(analysis.Custom(present))})
}

type model struct {
	Input             pipeline.Inputs `attr:"input,required" reads:"counts,estimates" help:"Counts of quantum-volume circuits, or their extrapolated heavy-output probabilities."`
	Rule              string          `attr:"rule" oneof:"standard,bootstrap" help:"Where sigma comes from: the binomial formula over circuits, or resampling the circuits. If unset, standard for raw values and bootstrap for mitigated ones."`
	Resamples         int             `attr:"resamples" default:"1000" min:"100" max:"1000000" help:"The number of bootstrap resamples. The paper's 100 leave sigma uncertain by 7%."`
	ReadoutCorrection bool            `attr:"readout_correction" help:"Also report counts with their readout errors undone, as mitigated. They must include the circuits of protocol readout_calibration."`
}

func (m *model) Prepare(p *pipeline.Preparation) {
	if !analysis.Expect(p, m.Input, name) {
		return
	}
	for _, input := range m.Input {
		if o, _ := input.Traits[traits.Observable].(string); isOtherObservable(o) {
			p.Errorf("input", "Wrong observable", "The model quantum_volume needs heavy_output, but %s extrapolates %q.", input.Address, o)
			return
		}
		if m.ReadoutCorrection && input.Table.Kind != schemas.CountsTable {
			p.Errorf("readout_correction", "Not counts", "Readout correction needs counts. Set it on the extrapolate block instead.")
			return
		}
		if m.ReadoutCorrection && input.Traits[traits.ReadoutCalibrated] == nil {
			p.Errorf("readout_correction", "No readout calibration", "The counts must include calibration circuits: %s.", observable.CalibrationAdvice)
			return
		}
	}
}

func isOtherObservable(text string) bool {
	o := observable.Observable(text)
	return o.Valid() && o != observable.HeavyOutput
}

func (m *model) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Reads: m.Input.Parts(), Name: m.shardName(),
		Run: func(ctx context.Context, out pipeline.Output) error { return m.run(ctx, env, out) }}}, nil
}

// shardName says which parts belong to which input, as the shard's key must.
func (m *model) shardName() string {
	var parts []any
	for _, input := range m.Input {
		parts = append(parts, input.Gathered.Key(), len(input.Table.Parts), deviceDigest(input))
	}
	return schemas.NewID(parts...)
}

func (m *model) run(ctx context.Context, env *pipeline.Env, out pipeline.Output) error {
	var all []*series
	var rejected rejections
	inputs := analysis.Numbered(m.Input)
	for i, input := range inputs {
		out.Progress(float64(i)/float64(len(m.Input)), "")
		groups, err := collect(ctx, input, m.ReadoutCorrection, &rejected, out)
		if err != nil {
			return err
		}
		warnOfSplits(groups, out)
		for _, g := range groups {
			for _, s := range g.series() {
				s.input, s.axes = i, input.Gathered
				m.judge(s, env.Stream("bootstrap", g.labels.Key(), s.mitigated))
				all = append(all, s)
			}
		}
	}
	if err := whyUnusable(all, rejected.first); err != nil {
		return err
	}
	if err := rejected.report(out); err != nil {
		return err
	}
	claims := claims(inputs, all)
	for _, s := range all {
		warn(s, out)
		if err := errors.Join(out.Write(s.metrics()...), s.writeRecords(out)); err != nil {
			return err
		}
	}
	for _, c := range claims {
		rows := c.metrics()
		if m.Rule != standard && slices.ContainsFunc(all, (*series).isMitigated) {
			rows = append(rows, c.underBootstrap().volume(metricVolumeBootstrap, false, volumeOf))
		}
		if err := out.Write(rows...); err != nil {
			return err
		}
	}
	return nil
}

// whyUnusable fails a fit in which no circuit has a value through a fault of its rows. Circuits that a device refused are a result.
func whyUnusable(all []*series, rejected error) error {
	switch {
	case slices.ContainsFunc(all, func(s *series) bool { return len(s.values) > 0 }):
		return nil
	case rejected != nil:
		return rejected
	case len(all) == 0:
		return errors.New("the input has no heavy-output probabilities of unfolded circuits, and no extrapolated ones")
	case strings.HasPrefix(all[0].cause, "not scored"):
		return fmt.Errorf("no usable row is left: the circuits (%v) were %s", all[0].labels, all[0].cause)
	}
	return nil
}

func warn(s *series, out pipeline.Output) {
	if s.missing > 0 {
		out.Warnf("at width %d, %d of %d circuits have no value (%s) and were left out of the mean", s.width, s.missing, s.missing+len(s.values), cmp.Or(s.cause, "no reason given"))
	}
	// Model circuits average 0.79 to 0.86 without noise, and none exceeds 1.
	if len(s.values) >= minCircuits && math.Abs(s.ideal-0.83) > 0.1 {
		out.Warnf("at width %d, the circuits' ideal heavy-output probability is not that of quantum-volume circuits, so the verdict is no quantum volume", s.width)
	}
}

// warnOfSplits explains a verdict of too few circuits when there would have been enough.
func warnOfSplits(groups []*group, out pipeline.Output) {
	for _, same := range analysis.GroupBy(groups, func(g *group) int { return g.width }) {
		names, largest := map[string]bool{}, 0
		for _, g := range same {
			largest = max(largest, len(g.circuits))
			for name := range g.byName {
				names[name] = true
			}
		}
		if len(names) >= minCircuits && largest < minCircuits {
			out.Warnf("the circuits of width %d make %d separate tests, such as (%s) and (%s); for one test, "+
				"give transpile fixed `qubits`, or have load `ignore` the column that differs", same[0].width, len(same), same[0].labels, same[1].labels)
		}
	}
}
