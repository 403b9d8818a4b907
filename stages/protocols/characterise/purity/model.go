package purity

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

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
	curves := func(name, title string, width int) analysis.View {
		return fitting.Curves(analysis.Decays{Metric: chipmetric.CoherentShare, Name: name, Title: title, X: "Steps", Y: "Survival, and purity Tr ρ²"}, width)
	}
	fitting.Register(chipmetric.PurityModel, "The share of each gate's error that is coherent, from the decays of survival and purity in the same sequences.",
		func() pipeline.Stage { return new(model) }, []pipeline.Metric{chipmetric.CoherentShare},
		fitting.Overview(analysis.ChipMap{Metric: chipmetric.CoherentShare}), curves("qubits", "One-qubit sequences", 1), curves("pairs", "Two-qubit sequences", 2))
}

type model struct {
	Input pipeline.Inputs `attr:"input,required" reads:"counts" help:"The protocol's counts."`
}

func (s *model) Prepare(p *pipeline.Preparation) { analysis.Expect(p, s.Input, chipmetric.PurityModel) }

func (s *model) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	reading := fitting.Reading{Along: label.Length, Design: []string{chip.Part, basis, chipmetric.State}}
	return reading.Shards(s.Input, nil, fitting.OneByOne(func(series *fitting.Series, results *fitting.Results) {
		results.Add(series, chipmetric.CoherentShare, series.Coherent(fit(env.Seed, series, results)))
	}))
}

func fit(seed int64, series *fitting.Series, results *fitting.Results) fitting.Value {
	readings, status := calibrated(series)
	if status != schemas.StatusOK {
		return fitting.None(status)
	}
	var survivals, purities decay.Sequences
	inZ := strings.Repeat("Z", len(series.Qubits))
	sequences := slices.DeleteFunc(slices.Clone(series.Runs), func(run fitting.Run) bool { return len(run.Labels.Text(basis)) != len(inZ) })
	for _, runs := range analysis.GroupBy(sequences, func(run fitting.Run) string {
		return fmt.Sprint(run.Labels.Get(label.Length), fitting.SequenceOf(&run))
	}) {
		// Both decays must hold the same sequences, to be resampled together.
		if purity, whole := purityOf(runs, readings); whole {
			purities.Add(decay.Reference, runs[0].Labels.Int(label.Length), fitting.SequenceOf(&runs[0]), false, purity)
			(&fitting.Series{Runs: runs}).Where(basis, inZ).Survivals(&survivals, decay.Reference)
		}
	}
	options := decay.Options{Asymptote: decay.Fixed}
	survival, purity := series.FitDecay(seed, &survivals, options), series.FitDecay(seed, &purities, options)
	results.Draw(series, chipmetric.CoherentShare, survival.Trace(decay.Reference, "survival"), purity.Trace(decay.Reference, "purity"))
	// The factor (D − 1)/D of both errors cancels.
	whole := survival.Derive(func(c decay.Curve) float64 { return 1 - c.Decay() })
	incoherent := purity.Derive(func(c decay.Curve) float64 { return 1 - math.Sqrt(c.Decay()) })
	if survival.Found() && !(whole.Value > 3*whole.Stderr()) {
		return fitting.None(decay.Undetermined)
	}
	share := incoherent.Times(whole.Map(func(r float64) float64 { return 1 / r })).Map(func(x float64) float64 { return 1 - x })
	if survival.Status != schemas.StatusOK && (purity.Found() || !survival.Found()) {
		return survival.Value(share)
	}
	return purity.Value(share)
}

// calibrated returns, for each qubit, what a reading of 0 and of 1 must count for their mean to be ⟨Z⟩.
func calibrated(series *fitting.Series) (readings [][2]float64, status string) {
	for bit := range series.Qubits {
		var ones [2]float64
		for state := range 2 {
			points := series.Where(chipmetric.State, state).Points(label.Length, bit, nil)
			if len(points) == 0 {
				return nil, fitting.TooFewPoints
			}
			ones[state] = points[0].Y
		}
		contrast, bias := ones[1]-ones[0], 1-ones[0]-ones[1]
		if contrast <= 0.1 {
			return nil, fitting.NoContrast
		}
		readings = append(readings, [2]float64{(1 - bias) / contrast, (-1 - bias) / contrast})
	}
	return readings, schemas.StatusOK
}

// purityOf estimates Tr ρ² from one sequence's runs, and says whether they cover every Pauli.
// Each ⟨P⟩² is the mean product of two different shots, which has no bias however few they are.
func purityOf(runs []fitting.Run, readings [][2]float64) (_ decay.Survival, whole bool) {
	width := len(readings)
	paulis := make([]struct{ shots, sum, squares float64 }, 1<<(2*width))
	for _, run := range runs {
		letters := run.Labels.Text(basis)
		for support := 1; support < 1<<width; support++ {
			for cell, count := range run.Cells {
				pauli, value := 0, 1.0
				for bit := range width {
					if support>>bit&1 == 1 {
						pauli, value = pauli|(1+strings.IndexByte("XYZ", letters[bit]))<<(2*bit), value*readings[bit][cell>>bit&1]
					}
				}
				m, n := &paulis[pauli], float64(count)
				m.shots, m.sum, m.squares = m.shots+n, m.sum+n*value, m.squares+n*value*value
			}
		}
	}
	total, variance := 1.0, 0.0
	for _, m := range paulis[1:] {
		if m.shots < 2 {
			return decay.Survival{}, false
		}
		square := (m.sum*m.sum - m.squares) / (m.shots * (m.shots - 1))
		noise := max(m.squares/m.shots-square, 1/m.shots) / m.shots
		total, variance = total+square, variance+4*max(square, 0)*noise+2*noise*noise
	}
	size := float64(int(1) << width)
	return decay.Survival{Value: total / size, Stderr: math.Sqrt(variance) / size}, true
}
