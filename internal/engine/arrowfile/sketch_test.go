package arrowfile

import (
	"math"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
)

func TestRoundingIsToldFromARealDifference(t *testing.T) {
	encode := func(gate circuit.Gate, first, second float64) ([]byte, Sketch) {
		c := &circuit.Circuit{Qubits: 1, Ops: []circuit.Op{circuit.One(gate, 0, first), circuit.One(circuit.RZ, 0, second)}}
		file, sketch, err := Encode(schemas.CircuitsTable, []schemas.Row{&schemas.Circuit{Circuit: c}})
		if err != nil {
			t.Fatal(err)
		}
		return file, sketch
	}
	original, sketch := encode(circuit.RX, 1, 2)
	for name, test := range map[string]struct {
		gate          circuit.Gate
		first, second float64
		same          bool
	}{
		"a last bit": {circuit.RX, math.Nextafter(1, 2), 2, true}, "a millionth": {circuit.RX, 1.000001, 2, false},
		"a swap": {circuit.RX, 2, 1, false}, "another gate": {circuit.RY, 1, 2, false},
	} {
		file, other := encode(test.gate, test.first, test.second)
		difference, err := Compare(original, file)
		if bySketch := other.Exact == sketch.Exact && sketch.SumIsClose(other.Sum); err != nil || (difference == "") != test.same || bySketch != test.same {
			t.Errorf("%s: Compare says %q (%v), and the sketches match: %v", name, difference, err, bySketch)
		}
	}
}
