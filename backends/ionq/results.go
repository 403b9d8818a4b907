package ionq

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/schemas"
)

const (
	probabilitiesV1 = "ionq.result.probabilities.json.v1"
	formatAggregate = "ionq.result.probabilities-aggregate.json.v1"
	allQubits       = "output_all"
)

// format is one of IonQ's ways to give a circuit's outcomes.
type format struct {
	name, shortName string
	read            func(data []byte) (map[string]float64, error)
	// decimal outcomes have qubit 0 as their least bit. The others are bit strings with qubit 0 leftmost.
	decimal, probabilities bool
}

// formats are in order of preference: shots before probabilities, and then the bit order that IonQ's own client confirms.
var formats = []format{
	{name: "ionq.result.histogram.json.v1", shortName: "histogram", read: flat, decimal: true},
	{name: "ionq.result.shots.json.v1", shortName: "shots", read: shotsV1, decimal: true},
	{name: "ionq.result.shots.json.v2", read: shotsV2},
	{name: "ionq.result.histogram.json.v2", read: nested("histogram")},
	{name: probabilitiesV1, shortName: "probabilities", read: flat, decimal: true, probabilities: true},
	{name: "ionq.result.probabilities.json.v2", read: nested("probabilities"), probabilities: true},
}

func formatNamed(name string) format {
	if i := slices.IndexFunc(formats, func(f format) bool { return f.name == name }); i >= 0 {
		return formats[i]
	}
	return format{}
}

func flat(data []byte) (weights map[string]float64, _ error) {
	err := json.Unmarshal(data, &weights)
	return weights, err
}

func nested(key string) func([]byte) (map[string]float64, error) {
	return func(data []byte) (map[string]float64, error) {
		var document map[string]json.RawMessage
		var part struct{ Registers map[string]map[string]float64 }
		if err := json.Unmarshal(data, &document); err != nil {
			return nil, err
		}
		err := json.Unmarshal(document[key], &part)
		return part.Registers[allQubits], err
	}
}

func shotsV1(data []byte) (map[string]float64, error) {
	var shots []json.Number
	err := json.Unmarshal(data, &shots)
	weights := map[string]float64{}
	for _, shot := range shots {
		weights[string(shot)]++
	}
	return weights, err
}

func shotsV2(data []byte) (map[string]float64, error) {
	var document struct {
		Shots []struct{ Registers map[string][]wire.Bit }
	}
	err := json.Unmarshal(data, &document)
	weights := map[string]float64{}
	for _, shot := range document.Shots {
		var digits []byte
		for _, bit := range shot.Registers[allQubits] {
			digits = append(digits, '0'+byte(bit))
		}
		weights[string(digits)]++
	}
	return weights, err
}

// outcome returns a key's first qubits, qubit 0 rightmost. A circuit may be run on as many as the job's widest has.
func (f format) outcome(key string, width, widest int) (string, error) {
	digits := key
	if f.decimal {
		n, ok := new(big.Int).SetString(key[:min(len(key), widest+1)], 10)
		if !ok || n.Sign() < 0 || len(key) > widest {
			return "", fmt.Errorf("%.40q is not an outcome of %d qubits", key, width)
		}
		digits = fmt.Sprintf("%0*b", width, n)
	} else {
		reversed := []byte(key)
		slices.Reverse(reversed)
		digits = string(reversed)
	}
	if len(digits) < width || len(digits) > widest || strings.Trim(digits, "01") != "" {
		return "", fmt.Errorf("an outcome has %d bits, and %d were sent: %.40q", len(digits), width, key)
	}
	return digits[len(digits)-width:], nil
}

// histogram takes probabilities only if they are the counts of the job's shots, divided by their number.
func (r result) histogram(shots, width, widest int) (schemas.Histogram, error) {
	f := formatNamed(r.Format)
	if f.read == nil {
		return schemas.Histogram{}, fmt.Errorf("IonQ's job %.40q is %.20q, and has no result in a known format", r.ID, r.Status)
	}
	weights, err := f.read(r.Data)
	if err != nil {
		return schemas.Histogram{}, err
	}
	// The slack is for probabilities that were printed with six decimals.
	scale, slack, total := 1.0, 0.0, 0
	if f.probabilities {
		scale, slack = float64(shots), 1e-6*float64(shots)
	}
	notCounts := fmt.Errorf("IonQ returned probabilities and no shots, and they are not whole counts out of %d; qplumb does not make counts up", shots)
	counts := map[string]int{}
	for key, weight := range weights {
		outcome, err := f.outcome(key, width, widest)
		count := math.Round(weight * scale)
		switch whole := math.Abs(weight*scale-count) <= slack && count >= 0 && count <= math.MaxInt32; {
		case err != nil:
			return schemas.Histogram{}, err
		case !whole && f.probabilities:
			return schemas.Histogram{}, notCounts
		case !whole:
			return schemas.Histogram{}, fmt.Errorf("an outcome has the count %v", weight)
		case count > 0:
			counts[outcome], total = counts[outcome]+int(count), total+int(count)
		}
	}
	if f.probabilities && (total != shots || shots == 0) {
		return schemas.Histogram{}, notCounts
	}
	return wire.FromCounts(counts)
}

// inOrder goes by the names that the circuits were sent under, or else by IonQ's order if it kept no such name.
func inOrder(results []result) ([]result, error) {
	ordered, named := make([]result, len(results)), map[int]bool{}
	for _, r := range results {
		i, err := strconv.Atoi(r.Name)
		if err != nil {
			continue
		}
		if i < 0 || i >= len(results) || named[i] {
			return nil, fmt.Errorf("it has %d circuits, whose names are not their numbers", len(results))
		}
		ordered[i], named[i] = r, true
	}
	switch len(named) {
	case 0:
		return results, nil
	case len(results):
		return ordered, nil
	}
	return nil, errors.New("only some of its circuits have the names that they were sent under")
}

func (provider) Decode(reply []byte, programs []backends.Program) ([]schemas.Histogram, error) {
	var b bundle
	if err := json.Unmarshal(reply, &b); err != nil {
		return nil, err
	}
	if len(b.Circuits) != len(programs) {
		return nil, fmt.Errorf("it has %d circuits, and %d were sent", len(b.Circuits), len(programs))
	}
	results, err := inOrder(b.Circuits)
	if err != nil {
		return nil, err
	}
	widest := 0
	for _, p := range programs {
		widest = max(widest, p.Width)
	}
	return wire.Each(results, func(i int, r result) (schemas.Histogram, error) {
		return r.histogram(b.Shots, programs[i].Width, widest)
	})
}

// Remarks tells a reader of the counts what kind of reply they came from.
func (provider) Remarks(reply []byte) []string {
	var b bundle
	if json.Unmarshal(reply, &b) == nil && slices.ContainsFunc(b.Circuits, func(r result) bool { return formatNamed(r.Format).probabilities }) {
		return []string{"IonQ returned probabilities and no shots; each was a whole number of the shots taken, and those numbers are the counts"}
	}
	return nil
}
