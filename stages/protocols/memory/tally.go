package memory

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/schemas"
)

// The fields of a shard's records. The last four are the columns of the side table of detectors.
const (
	approximateField = "approximate"
	failedField      = "failed"
	momentsField     = "moments"
	firedField       = "fired"
	roundField       = "round"
	qubitField       = "qubit"
	predictedField   = "predicted"
	fractionField    = "fraction"
)

// tally is what the shots of a row have shown, or those of several rows with the same detectors.
type tally struct {
	shots, failures int
	all, bulk       moments
	// The rest is by detector. predicted is summed over the shots.
	fired, rounds, qubits []int
	predicted             []float64
	// inBulk is 1 for those in neither the first round nor the last.
	inBulk []int
}

// moments sums the number of events in a shot, and its square: a fault fires two detectors, so they are not independent.
type moments struct{ sum, squares float64 }

func (m *moments) add(events, shots int) {
	m.sum, m.squares = m.sum+float64(events*shots), m.squares+float64(events*events*shots)
}

func (m moments) fraction(shots, detectors int) (value, stderr float64) {
	n := float64(shots)
	return m.sum / n / float64(detectors), math.Sqrt(max(0, m.squares-m.sum*m.sum/n)/(n-1)/n) / float64(detectors)
}

func newTally(s *source) *tally {
	return &tally{fired: make([]int, len(s.rounds)), rounds: s.rounds, qubits: s.qubits, predicted: s.predicted, inBulk: bulkOf(s.rounds)}
}

func bulkOf(rounds []int) []int {
	inBulk, first, last := make([]int, len(rounds)), slices.Min(rounds), slices.Max(rounds)
	for d, round := range rounds {
		if first < round && round < last {
			inBulk[d] = 1
		}
	}
	return inBulk
}

func (t *tally) addEvents(events []int32, shots int) {
	inBulk := 0
	for _, d := range events {
		t.fired[d] += shots
		inBulk += t.inBulk[d]
	}
	t.shots += shots
	t.all.add(len(events), shots)
	t.bulk.add(inBulk, shots)
}

func (t *tally) record(labels schemas.Fields) *schemas.Record {
	record := schemas.NewRecord(labels)
	record.Scoring = record.Scoring.With(shotsField, t.shots).With(failedField, t.failures).
		With(momentsField, []float64{t.all.sum, t.all.squares, t.bulk.sum, t.bulk.squares}).
		With(firedField, t.fired).With(roundField, t.rounds).With(qubitField, t.qubits).With(predictedField, t.predicted)
	return record
}

func list[T any](fields schemas.Fields, name string) []T {
	values, _ := schemas.Lookup[[]T](fields, name)
	return values
}

// merge adds what record wrote.
func (t *tally) merge(fields schemas.Fields) {
	if t.shots == 0 {
		t.rounds, t.qubits = list[int](fields, roundField), list[int](fields, qubitField)
		t.fired, t.predicted, t.inBulk = make([]int, len(t.rounds)), make([]float64, len(t.rounds)), bulkOf(t.rounds)
	}
	shots, m, predicted := fields.Int(shotsField), list[float64](fields, momentsField), list[float64](fields, predictedField)
	t.shots, t.failures = t.shots+shots, t.failures+fields.Int(failedField)
	t.all, t.bulk = moments{t.all.sum + m[0], t.all.squares + m[1]}, moments{t.bulk.sum + m[2], t.bulk.squares + m[3]}
	for d, fired := range list[int](fields, firedField) {
		t.fired[d] += fired
		t.predicted[d] += float64(shots) * predicted[d]
	}
}

const detectorsTable = "detectors"

// detectors returns the row of the side table, after merge.
func (t *tally) detectors(labels schemas.Fields) *schemas.Record {
	fractions, predicted := make([]float64, len(t.fired)), make([]float64, len(t.fired))
	for d, fired := range t.fired {
		fractions[d], predicted[d] = float64(fired)/float64(t.shots), t.predicted[d]/float64(t.shots)
	}
	record := schemas.NewRecord(labels)
	record.Scoring = record.Scoring.With(roundField, t.rounds).With(qubitField, t.qubits).With(fractionField, fractions).With(predictedField, predicted)
	return record
}

// inverted says that some detector fires in clearly more than half the shots, which noise that the model lacks cannot cause.
func (t *tally) inverted() bool {
	n := float64(t.shots)
	for d, fired := range t.fired {
		if float64(fired) > n/2+3*math.Sqrt(n) && t.predicted[d] <= n/2 {
			return true
		}
	}
	return false
}
