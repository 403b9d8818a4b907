// Package measured builds a twin from the fits that characterise a chip. It may import backends, pipeline, the
// layers below them, chipmetric and traits.
package measured

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

var models = []string{chipmetric.ReadoutModel, chipmetric.T1Model, chipmetric.EchoModel, chipmetric.RamseyModel, chipmetric.ZZModel,
	chipmetric.OverrotationModel, chipmetric.SimultaneousModel, chipmetric.PurityModel, chipmetric.MidCircuitModel}

// held names the metrics that a twin holds, with the numbers of qubits that each can be about.
var held = map[string][]int{
	chipmetric.ZeroToOne.Name: {1}, chipmetric.OneToZero.Name: {1}, chipmetric.T1.Name: {1}, chipmetric.T2.Name: {1},
	chipmetric.Sigma.Name: {1}, chipmetric.Offset.Name: {1}, chipmetric.ZZRate.Name: {2}, chipmetric.Angle.Name: {1, 2},
	chipmetric.StrayAngle.Name: {2}, chipmetric.ZZAngle.Name: {2}, chipmetric.GateError.Name: {1, 2},
	chipmetric.FlipUp.Name: {1}, chipmetric.FlipDown.Name: {1}, chipmetric.ResetError.Name: {1},
}

// place is what one figure is about.
type place struct {
	quantity string
	// gate is empty where one figure serves all gates.
	gate string
	// b is −1 for one qubit.
	a, b int
}

func at(metric pipeline.Metric, qubits ...int) place {
	if len(qubits) == 1 {
		return place{quantity: metric.Name, a: qubits[0], b: -1}
	}
	return place{quantity: metric.Name, a: min(qubits[0], qubits[1]), b: max(qubits[0], qubits[1])}
}

func ofPulse(gate circuit.Gate, q int) place {
	return place{chipmetric.Angle.Name, gate.String(), q, -1}
}

func ofStray(q, other int) place { return place{chipmetric.StrayAngle.Name, "", q, other} }

func (p place) qubits() []int {
	if p.b < 0 {
		return []int{p.a}
	}
	return []int{p.a, p.b}
}

// Check refuses the fits that are known, before they have run, to be of another device or kind.
func Check(base *backends.Device, fits pipeline.Inputs) error {
	for _, fit := range fits {
		if model, known := fit.Traits[traits.Model].(string); known && !slices.Contains(models, model) {
			return fmt.Errorf("%s fits the model %q, which does not characterise a chip. The models that do are %s", fit.Address, model, strings.Join(models, ", "))
		}
		ran, known := fit.Resources["device"].(*backends.Device)
		if !known {
			continue
		}
		if ran.Name != base.Name {
			return fmt.Errorf("%s is from another device: it was measured on %s, and this twin is of %s", fit.Address, ran.Name, base.Name)
		}
		if len(ran.Qubits) != len(base.Qubits) || slices.ContainsFunc(ran.Edges, func(e backends.Edge) bool { return edgeOf(base, e.From, e.To) == nil }) {
			return fmt.Errorf("%s is from another device: it was measured on one that is also called %s, but has other qubits or couplers", fit.Address, ran.Name)
		}
	}
	return nil
}

// edgeOf returns a coupler in either direction, a live one if there is any.
func edgeOf(d *backends.Device, a, b int) *backends.Edge {
	forward, backward := d.Edge(a, b), d.Edge(b, a)
	if forward != nil && forward.Dead() {
		return cmp.Or(backward, forward)
	}
	return cmp.Or(forward, backward)
}

// read files the fits' rows by place, whatever their status.
func read(ctx context.Context, base *backends.Device, fits pipeline.Inputs) (map[place]*schemas.Metric, error) {
	rows := map[place]*schemas.Metric{}
	for _, fit := range fits {
		useful := false
		err := pipeline.Each(ctx, fit.Table.Parts, func(row *schemas.Metric) error {
			useful = useful || row.Metric == chipmetric.CoherentShare.Name
			// A reset is judged from 1, which is what it is there for.
			if held[row.Metric] == nil || row.Metric == chipmetric.ResetError.Name && row.Labels.Int(chipmetric.State) != 1 {
				return nil
			}
			p, err := placeOf(base, row)
			if err == nil && rows[p] != nil {
				err = errors.New("is given twice; list one fit of each model, and none that gathers a sweep")
			}
			if err != nil {
				return fmt.Errorf("%s for (%s) %w", row.Metric, row.Labels, err)
			}
			rows[p], useful = row, true
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("in %s, %w", fit.Address, err)
		}
		if !useful && slices.ContainsFunc(fit.Table.Parts, func(part pipeline.Part) bool { return part.Rows > 0 }) {
			return nil, fmt.Errorf("%s holds nothing that a twin is made of. The models that do are %s", fit.Address, strings.Join(models, ", "))
		}
	}
	return rows, nil
}

func placeOf(base *backends.Device, row *schemas.Metric) (p place, err error) {
	qubits, device := row.Labels.Qubits(label.Qubits), row.Scoring.Text(chipmetric.Device)
	switch {
	case device != "" && device != base.Name:
		return p, fmt.Errorf("is from another device: its circuits were written for %s, and this twin is of %s", device, base.Name)
	case row.Status == chipmetric.Twirled:
		return p, errors.New("comes from counts in which the simulator replaced the noise by its Pauli twirl, which does not show this quantity. Measure fewer qubits at once, or set another method")
	case row.Scoring.Get(chipmetric.Unsigned) == true:
		return p, errors.New("has no sign, since only one quadrature was measured")
	case !slices.Contains(held[row.Metric], len(qubits)):
		return p, fmt.Errorf("does not say where it was measured: its label qubits must name %d of them", held[row.Metric][0])
	case slices.Min(qubits) < 0 || slices.Max(qubits) >= len(base.Qubits) || len(qubits) == 2 && edgeOf(base, qubits[0], qubits[1]) == nil:
		return p, fmt.Errorf("is from another device: %s has no such qubit or coupler", base.Name)
	case row.Metric == chipmetric.GateError.Name && (device == "" || len(qubits) == 2 && row.Scoring.Get(chipmetric.WaitNS) == nil):
		return p, fmt.Errorf("is not from circuits of the protocol %s, so what it includes is not known", chipmetric.SimultaneousModel)
	}
	switch p = at(pipeline.Metric{Name: row.Metric}, qubits...); {
	case row.Metric == chipmetric.Angle.Name && len(qubits) == 1:
		p.gate = row.Labels.Text(chipmetric.Gate)
	case row.Metric == chipmetric.StrayAngle.Name && row.Labels.Int(chipmetric.Probe) == p.b:
		p.a, p.b = p.b, p.a
	}
	return p, nil
}

func trusted(row *schemas.Metric) bool {
	return row != nil && row.Status == schemas.StatusOK && !math.IsNaN(row.Value) && !math.IsInf(row.Value, 0)
}
