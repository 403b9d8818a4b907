package ghz

import (
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

var views = []analysis.View{
	analysis.Verdicts{Metric: entangledSize, Says: wordSize,
		What: func(*analysis.Report, analysis.Row) string {
			return "the largest GHZ state that is shown to be entangled"
		}},
	analysis.Against{Name: "fidelity", Title: "GHZ states against their width", Along: label.Width, X: "Qubits", Panels: []analysis.Curves{
		{Metric: fidelity, References: []figure.Mark{figure.Rule{Label: "entangled above", Color: figure.Ink, At: separable}}},
		{Metric: population}, {Metric: coherence}}},
	analysis.ChipMap{Name: "qubits", Title: "The largest entangled state", Caption: "Colors show the calibration's errors.", Chips: chips},
}

// largestState returns the fidelity behind a size, and the next wider one. Either may be nil.
func largestState(r *analysis.Report, size analysis.Row) (passed, next *analysis.Row) {
	states := r.Within(fidelity, size)
	if i := slices.IndexFunc(states, func(f analysis.Row) bool { return f.Labels.Float(label.Width) == size.Value }); i >= 0 {
		passed = &states[i]
	}
	if i := slices.IndexFunc(states, func(f analysis.Row) bool { return f.Labels.Float(label.Width) > size.Value }); i >= 0 {
		next = &states[i]
	}
	return passed, next
}

func wordSize(r *analysis.Report, size analysis.Row) string {
	passed, next := largestState(r, size)
	text := "none of those tried"
	if passed != nil {
		text = fmt.Sprintf("of %.0f qubits, with a fidelity of %s", size.Value, passed.Text())
	}
	switch {
	case next == nil:
		return text + "; no wider one was tried"
	case next.Status != schemas.StatusOK:
		return text + fmt.Sprintf("; that of %d qubits has no trusted fidelity (%s)", next.Labels.Int(label.Width), next.Status)
	}
	return text + fmt.Sprintf("; that of %d qubits has %s", next.Labels.Int(label.Width), next.Text())
}

func chips(r *analysis.Report) (all []analysis.Chip) {
	sizes := r.Rows(entangledSize)
	title := analysis.Namer(sizes)
	for _, size := range sizes {
		if passed, _ := largestState(r, size); passed != nil {
			all = append(all, analysis.Chip{Title: title(size), Device: size.Device(), Marked: passed.Labels.Qubits(label.Qubits), MarkedLabel: "entangled"})
		}
	}
	return all
}
