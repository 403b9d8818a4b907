package fit

import (
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas/label"
)

// Numbered keeps the stages of a list apart. If no gathered axis tells the inputs
// from one another, it adds the label `input`, their place in the list from 0.
func Numbered(inputs pipeline.Inputs) pipeline.Inputs {
	labelled, seen := slices.Clone(inputs), map[string]int{}
	for i, input := range inputs {
		key := input.Gathered.Key()
		labelled[i].Gathered = input.Gathered.With(label.Input, seen[key])
		seen[key]++
	}
	if len(seen) == len(inputs) {
		return inputs
	}
	return labelled
}
