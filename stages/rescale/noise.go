package rescale

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/layers"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// noise is what was learnt of one layer.
type noise struct {
	total      *schemas.Metric
	generators []observed.Pauli
	rates      []float64
}

// learnt is the layers that were learnt among the same qubits, by their gates.
type learnt struct {
	qubits []int
	layers map[string]*noise
}

// readNoise returns the sets of qubits from the smallest up.
func readNoise(ctx context.Context, table pipeline.Table) (all []*learnt, err error) {
	byLabels := map[string]*noise{}
	at := func(row *schemas.Metric) *noise {
		key := row.Labels.Without(layers.GeneratorLabel).Key()
		if byLabels[key] == nil {
			byLabels[key] = new(noise)
		}
		return byLabels[key]
	}
	err = pipeline.Each(ctx, table.Parts, func(row *schemas.Metric) error {
		qubits, gates := row.Labels.Qubits(label.Qubits), row.Scoring.Text(layers.GatesField)
		switch row.Metric {
		case layers.Rate.Name:
			p, _, err := observed.ParsePauli(row.Labels.Text(layers.GeneratorLabel))
			if err != nil || row.Value < 0 || slices.ContainsFunc(p, func(f observed.Factor) bool { return !slices.Contains(qubits, f.Qubit) }) {
				return fmt.Errorf("the rate (%v) is not that of a Pauli on its layer's qubits", row.Labels)
			}
			n := at(row)
			n.generators, n.rates = append(n.generators, p), append(n.rates, row.Value)
		case layers.TotalRate.Name:
			i := slices.IndexFunc(all, func(l *learnt) bool { return slices.Equal(l.qubits, qubits) })
			if i < 0 {
				i, all = len(all), append(all, &learnt{qubits, map[string]*noise{}})
			}
			if all[i].layers[gates] != nil {
				return fmt.Errorf("`noise` has the layer %q twice; name a fit that gathers nothing", gates)
			}
			all[i].layers[gates] = at(row)
			all[i].layers[gates].total = row
		}
		return nil
	})
	if err == nil && len(all) == 0 {
		err = errors.New(`noise has no learnt layers; name a fit with model = "noise_learning"`)
	}
	slices.SortStableFunc(all, func(a, b *learnt) int { return len(a.qubits) - len(b.qubits) })
	return all, err
}

// noisy is a circuit with the noise of each of its layers.
type noisy struct {
	*layers.Circuit
	noise []*noise
	// rate is the sum over every layer as often as it runs.
	rate, stderr float64
}

// withNoise finds the fewest qubits among which all of a circuit's layers were learnt. The circuit is twirled on all of those, as they were.
func withNoise(split *layers.Circuit, all []*learnt) (*noisy, error) {
	c := &noisy{Circuit: split}
	if len(split.Layers) == 0 {
		return c, nil
	}
	names := make([]string, len(split.Layers))
	for i, layer := range split.Layers {
		names[i] = layer.String()
	}
	fault := fmt.Errorf("no noise was learnt on all of its qubits, %s", schemas.QubitsLabel(split.Qubits))
	for _, l := range all {
		if slices.ContainsFunc(split.Qubits, func(q int) bool { return !slices.Contains(l.qubits, q) }) {
			continue
		}
		if i := slices.IndexFunc(names, func(name string) bool { return l.layers[name] == nil }); i >= 0 {
			fault = fmt.Errorf("the noise of its layer %.80q was not learnt", names[i])
			continue
		}
		split.Qubits = l.qubits
		return c, c.take(l, names)
	}
	return nil, fmt.Errorf("%w; give the noise_learning protocol these circuits as its input", fault)
}

func (c *noisy) take(l *learnt, names []string) error {
	uses := map[*noise]float64{}
	for _, name := range names {
		n := l.layers[name]
		if n.total.Status != schemas.StatusOK {
			return fmt.Errorf("the noise of layer %v has the status %q; learn it with more instances or shots", n.total.Labels.Get(layers.LayerLabel), n.total.Status)
		}
		for _, rate := range n.rates {
			c.rate += rate
		}
		// A layer's error adds up over its uses, and those of different layers are independent.
		c.stderr += (2*uses[n] + 1) * n.total.Stderr * n.total.Stderr
		uses[n]++
		c.noise = append(c.noise, n)
	}
	c.stderr = math.Sqrt(c.stderr)
	return nil
}

// gamma is the weight of an instance at a gain, in a circuit with a total rate. Its square is the sampling overhead.
func gamma(rate, gain float64) float64 { return math.Exp(2 * max(1-gain, 0) * rate) }
