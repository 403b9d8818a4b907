package mirror

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// fieldInformation holds a circuit's mutual information for each of its couplings.
const fieldInformation = "edge_information"

// edgeKey is a coupler, by the device's qubits, in one of its classes.
type edgeKey struct {
	qubits couple
	class  edgeClass
}

// scoreEdges returns each coupler's mutual information, and the fields that keep it with what is needed to read it.
func scoreEdges(h *schemas.Histogram, a answers) ([]float64, schemas.Fields, error) {
	if a.qubits == nil {
		return nil, nil, errors.New("it names no pairs or couplings; this model needs circuits from a generate stage of mirror circuits")
	}
	values := mutualInformation(h, a.couplers)
	return values, columns(fieldInformation, values, fieldCouplings, flatten(a.couplers), fieldPairs, flatten(a.pairs), fieldBitQubits, a.qubits), nil
}

// readEdges reads back what scoreEdges kept.
func readEdges(record *schemas.Record) ([]float64, answers) {
	values, _ := schemas.Lookup[[]float64](record.Scoring, fieldInformation)
	qubits, _ := schemas.Lookup[[]int](record.Scoring, fieldBitQubits)
	a, _ := readAnswers(record.Scoring, len(qubits)) // it was checked when it was scored
	return values, a
}

// edgeMeans holds each coupler's information at each length.
type edgeMeans map[*analysis.Point]map[edgeKey]*stats.Running

func (e edgeMeans) add(point *analysis.Point, record *schemas.Record) {
	if e[point] == nil {
		e[point] = map[edgeKey]*stats.Running{}
	}
	values, a := readEdges(record)
	for i, class := range a.classes() {
		key := edgeKey{couple{a.qubits[a.couplers[i][0]], a.qubits[a.couplers[i][1]]}, class}
		if e[point][key] == nil {
			e[point][key] = new(stats.Running)
		}
		e[point][key].Add(values[i])
	}
}

// write writes each coupler's mean over the runs in which it had each class.
func (e edgeMeans) write(point *analysis.Point, out pipeline.Output) error {
	keys := slices.SortedFunc(maps.Keys(e[point]), func(a, b edgeKey) int {
		return cmp.Or(compareCouples(a.qubits, b.qubits), cmp.Compare(a.class, b.class))
	})
	rows := make([]schemas.Row, len(keys))
	for i, key := range keys {
		runs := e[point][key]
		rows[i] = schemas.NewRecord(point.Labels().Merge(columns(fieldQubitA, key.qubits[0], fieldQubitB, key.qubits[1], labelEdgeClass, key.class.String(),
			metricInformation.Name, runs.Mean(), "standard_error", runs.Stderr(), "runs", runs.N)))
	}
	return out.WriteSide(tableEdges, rows...)
}

// classMeans returns the mean of each class of coupler, NaN for an empty one.
func classMeans(values []float64, classes []edgeClass) (fields schemas.Fields) {
	var means [edgeClasses]stats.Running
	for i, class := range classes {
		means[class].Add(values[i])
	}
	for class := range edgeClasses {
		fields = fields.With(class.String(), means[class].Mean())
	}
	return fields
}

// independentLevel is about what two independent noisy bits read after so many shots.
func independentLevel(shots float64) float64 { return 1 / (2 * shots * math.Ln2) }
