package observable

import (
	"slices"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// variantLabels tell apart the variants and executions of one circuit.
var variantLabels = []string{label.ScaleFactor, label.AchievedScale, label.Instance, label.Repeat, label.Twirl}

// CircuitLabels returns the labels that all variants and executions of one circuit share.
func CircuitLabels(labels schemas.Fields) schemas.Fields { return labels.Without(variantLabels...) }

// Keys gives the key of a row's CircuitLabels. It remembers the last, which neighbouring rows mostly share.
type Keys struct {
	last schemas.Fields
	key  string
}

// Of returns text that is equal exactly for the rows of one circuit.
func (k *Keys) Of(labels schemas.Fields) string {
	if !slices.EqualFunc(labels, k.last, sameCircuit) {
		k.last, k.key = labels, CircuitLabels(labels).Key()
	}
	return k.key
}

func sameCircuit(a, b schemas.Field) bool {
	switch a.Value.(type) {
	case int, float64, string, bool:
		return a.Name == b.Name && (a.Value == b.Value || slices.Contains(variantLabels, a.Name))
	}
	return false
}
