package model

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/sublayer"
)

// Diagnosis is the model "diagnosis".
type Diagnosis struct {
	Input    pipeline.Inputs  `attr:"input,required" reads:"metrics" help:"The lirb fit of the suspect device."`
	Baseline pipeline.Inputs  `attr:"baseline" reads:"metrics" help:"The lirb fit of the same circuits on a healthy device. Unset, the baseline is what the calibration predicts."`
	Device   *backends.Device `attr:"device" help:"The device whose calibration is the baseline. Unset, it is the one that the sequences were generated for."`

	Rule         string  `attr:"rule" oneof:"significance,paper" help:"What flags a sublayer: a significant drop of any size, or one beyond the paper's thresholds. If unset, significance, unless a threshold or sigmas is set."`
	Significance float64 `attr:"significance" default:"4" min:"2" max:"8" help:"The standard errors that make one sublayer's drop significant. Several sublayers need more, so that a circuit has the same chance of a false alarm."`

	OneQubitThreshold float64 `attr:"one_qubit_threshold" default:"0.01" min:"0" max:"1" help:"The drop in process fidelity beyond which the paper's rule flags a one-qubit sublayer. Under either rule, data that cannot exclude such a drop is inconclusive."`
	TwoQubitThreshold float64 `attr:"two_qubit_threshold" default:"0.04" min:"0" max:"1" help:"The same for a two-qubit sublayer."`
	Sigmas            float64 `attr:"sigmas" default:"2" min:"0" help:"The standard errors that a drop must also exceed under the paper's rule."`
}

// Prepare checks that the inputs are lirb fits.
func (s *Diagnosis) Prepare(p *pipeline.Preparation) {
	for i, inputs := range []pipeline.Inputs{s.Input, s.Baseline} {
		for _, input := range inputs {
			if input.Traits[fittedTrait] != column.LIRB {
				p.Errorf([...]string{"input", "baseline"}[i], "Wrong model", `A diagnosis compares fits with model = "lirb", which %s is not.`, input.Address)
				break
			}
		}
	}
	if s.Device != nil && len(s.Baseline) > 0 {
		p.Errorf("device", "Two baselines", "Set baseline to compare with another fit, or device to compare with a calibration, but not both.")
	}
	if s.Rule == "" {
		s.Rule = bySignificance
		if p.Written["one_qubit_threshold"] || p.Written["two_qubit_threshold"] || p.Written["sigmas"] {
			s.Rule = byThresholds
		}
	}
	if s.Rule == byThresholds && p.Written["significance"] {
		p.Errorf("significance", "Two rules", `The paper's rule, which a threshold or sigmas selects, does not use significance. Set rule = "significance", or remove it.`)
	}
	p.Keys["rule"] = s.Rule
	p.Traits[fittedTrait] = column.Diagnosis
}

// Shards compares each sublayer with its baseline.
func (s *Diagnosis) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return oneShard(append(s.Input.Parts(), s.Baseline.Parts()...), func(ctx context.Context, out pipeline.Output) error {
		measured, err := readMetrics(ctx, analysis.Numbered(s.Input), column.SublayerFidelity)
		if err != nil {
			return err
		}
		baselineOf, err := s.baselines(ctx)
		if err != nil {
			return err
		}
		for _, sublayers := range analysis.GroupBy(measured, func(m *schemas.Metric) string { return circuitOf(m).Key() }) {
			var findings []finding
			for _, m := range sublayers {
				baseline, cause := baselineOf(m)
				if cause == nil {
					findings = append(findings, s.compare(m, baseline))
					continue
				}
				status, err := pipeline.LeaveOut(out, m.Head, "compared", fmt.Errorf("the sublayer has no baseline: %w", cause))
				if err != nil {
					return err
				}
				f := s.compare(m, column.SublayerFidelity.Missing(m.Labels, status))
				f.drop.Status, f.flagged.Status = status, status
				findings = append(findings, f)
			}
			if s.Rule == bySignificance {
				s.flagSignificant(findings)
			}
			if err := writeDiagnosis(circuitOf(sublayers[0]), findings, out); err != nil {
				return err
			}
		}
		return s.writeUnmeasured(ctx, out)
	})
}

// writeUnmeasured passes on the status of the circuits that got no sequences, and so have no label simultaneous.
func (s *Diagnosis) writeUnmeasured(ctx context.Context, out pipeline.Output) error {
	circuits, err := readMetrics(ctx, analysis.Numbered(s.Input), column.CircuitFidelity)
	for _, m := range circuits {
		if math.IsNaN(m.Value) && m.Labels.Get(column.Simultaneous) == nil {
			err = errors.Join(err, out.Write(column.FaultyQubit.Missing(m.Labels, m.Status)))
		}
	}
	return err
}

func circuitOf(m *schemas.Metric) schemas.Fields {
	return m.Labels.Without(column.Sublayer, column.Layer, label.Qubits, column.Gate, column.StandIn)
}

// readMetrics returns the rows of one metric, with their gathered labels.
func readMetrics(ctx context.Context, inputs pipeline.Inputs, metric pipeline.Metric) (metrics []*schemas.Metric, err error) {
	for _, input := range inputs {
		err = errors.Join(err, pipeline.Each(ctx, input.Table.Parts, func(m *schemas.Metric) error {
			if m.Metric == metric.Name {
				m.Labels = m.Labels.Merge(input.Gathered)
				metrics = append(metrics, m)
			}
			return nil
		}))
	}
	return metrics, err
}

type baselines func(measured *schemas.Metric) (*schemas.Metric, error)

func (s *Diagnosis) baselines(ctx context.Context) (baselines, error) {
	if len(s.Baseline) == 0 {
		return s.calibrated()
	}
	rows, err := readMetrics(ctx, s.Baseline, column.SublayerFidelity)
	if err != nil || len(rows) == 0 {
		return nil, errors.Join(err, errors.New("the baseline has no sublayers"))
	}
	// Isolated sublayers are a fair baseline for simultaneous ones: the difference is crosstalk.
	var names []string
	for _, field := range rows[0].Labels.Without(column.Simultaneous) {
		names = append(names, field.Name)
	}
	index := map[string]*schemas.Metric{}
	for _, row := range rows {
		key := row.Labels.Only(names...).Key()
		if index[key] != nil {
			return nil, fmt.Errorf("the baseline has the sublayer (%s) twice", row.Labels)
		}
		index[key] = row
	}
	return func(m *schemas.Metric) (*schemas.Metric, error) {
		if row := index[m.Labels.Only(names...).Key()]; row != nil {
			return row, nil
		}
		return nil, errors.New("the baseline must be of the same circuit, on the same qubits and with the same idle_qubits and stand_ins")
	}, nil
}

func (s *Diagnosis) calibrated() (baselines, error) {
	machine, err := sequence.NewMachine(s.Device)
	return func(m *schemas.Metric) (*schemas.Metric, error) {
		value, known := m.Scoring.Number(column.Calibrated)
		if s.Device != nil {
			gate, _ := schemas.Lookup[string](m.Labels, column.Gate)
			wait, _ := m.Scoring.Number(column.Wait)
			rebuilt, err := sublayer.Rebuild(machine, gate, operands(m), wait)
			if err != nil {
				return nil, err
			}
			value = sublayer.Calibrated(machine, rebuilt)
		} else if !known {
			return nil, errors.New("its sequences were generated for no device; set baseline or device")
		}
		return schemas.NewMetric(m.Metric, m.Labels, value, 0), nil
	}, err
}

func operands(m *schemas.Metric) []int {
	qubits, _ := schemas.Lookup[[]int](m.Scoring, column.Operands)
	return qubits
}
