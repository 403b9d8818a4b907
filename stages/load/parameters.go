package load

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

const (
	// maxCircuits bounds the files of one block times the points of its parameters.
	maxCircuits = 100_000
	// maxParameters bounds their names, each of which is a column.
	maxParameters = 2000
)

// ownColumns are the columns of the tables that a circuit's labels travel through.
var ownColumns = strings.Fields(`id status gates two_qubit_gates depth duration_ns operations qubit_count bit_count placed registers parameters barriers conditions bits shots counts simulator approximation
	job time value stderr lower upper metric unit curve term swept heavy_set heavy_bits target setting`)

// pointsOf returns the labels of each circuit that a file gives, by the names' alphabetical order. There is at least one point.
func pointsOf(parameters any, files int) (points []schemas.Fields, err error) {
	most := max(1, maxCircuits/files)
	switch given := parameters.(type) {
	case nil:
		return []schemas.Fields{nil}, nil
	case map[string]any:
		points, err = combinations(given, most)
	case []any:
		points, err = listed(given, most)
	default:
		err = errors.New("it takes a map such as { theta = [0, 0.5] }, or a list such as [{ theta = 0, phi = 1 }]")
	}
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	for _, point := range points {
		if seen[point.Key()] {
			return nil, fmt.Errorf("%v is listed twice, which would give two circuits the same labels", point)
		}
		seen[point.Key()] = true
	}
	return points, nil
}

func checkSize(points, names, most int) error {
	const mostValues = 5_000_000
	switch {
	case points > most:
		return fmt.Errorf("there would be more than the limit of %d circuits", maxCircuits)
	case names > maxParameters || points*names > mostValues:
		return fmt.Errorf("there are more than the limit of %d names, or of %d values over all circuits", maxParameters, mostValues)
	}
	return nil
}

// combinations varies the last name fastest.
func combinations(given map[string]any, most int) ([]schemas.Fields, error) {
	points := []schemas.Fields{nil}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		values, isList := given[name].([]any)
		if !isList {
			values = []any{given[name]}
		} else if len(values) == 0 {
			return nil, fmt.Errorf("the list for %s is empty", name)
		}
		if err := checkSize(len(points)*len(values), len(given), most); err != nil {
			return nil, err
		}
		var longer []schemas.Fields
		for _, point := range points {
			for _, value := range values {
				field, err := parameter(name, value)
				if err != nil {
					return nil, err
				}
				longer = append(longer, append(slices.Clip(point), field))
			}
		}
		points = longer
	}
	return points, nil
}

// listed reads a map for each point, in which a list stands for a vector's elements: theta[0], theta[1] and so on.
func listed(given []any, most int) (points []schemas.Fields, err error) {
	if len(given) == 0 {
		return nil, errors.New("the list is empty")
	}
	for i, item := range given {
		written, ok := item.(map[string]any)
		if !ok {
			return nil, fmt.Errorf("item %d is not a map such as { theta = 0.5 }", i+1)
		}
		values := map[string]any{}
		for name, value := range written {
			vector, isVector := value.([]any)
			for j, element := range vector {
				values[fmt.Sprintf("%s[%d]", name, j)] = element
			}
			if !isVector {
				values[name] = value
			}
		}
		if err := checkSize(len(given), len(values), most); err != nil {
			return nil, err
		}
		var point schemas.Fields
		for _, name := range slices.Sorted(maps.Keys(values)) {
			field, err := parameter(name, values[name])
			if err != nil {
				return nil, err
			}
			point = append(point, field)
		}
		if points = append(points, point); !slices.EqualFunc(point, points[0], func(a, b schemas.Field) bool { return a.Name == b.Name }) {
			return nil, fmt.Errorf("item %d has other names than the first: give every item a value for each", i+1)
		}
	}
	return points, nil
}

// parameter returns a label, which is real unless stages know it as a whole number.
func parameter(name string, given any) (schemas.Field, error) {
	value, ok := schemas.Fields{{Name: name, Value: given}}.Number(name)
	switch {
	case !ok:
		return schemas.Field{}, fmt.Errorf("%s takes numbers, with angles in radians, not %.40q", name, fmt.Sprint(given))
	case name == label.Layers || name == label.Length:
		if value != math.Trunc(value) || value < 0 || value > math.MaxInt32 {
			return schemas.Field{}, fmt.Errorf("%s is a label that holds a whole number, not %v", name, value)
		}
		return schemas.Field{Name: name, Value: int(value)}, nil
	case slices.Contains(label.Shared(), name) && name != label.DelayNS, slices.Contains(ownColumns, name), label.IsAxis(name):
		return schemas.Field{}, fmt.Errorf("%[1]s would be a label, but tables have a column of that name: write %[1]s_ here, which gives %[1]s in the file its value", name)
	}
	return schemas.Field{Name: name, Value: value}, nil
}

// binding gives a file the values of one point, and notes which it takes.
type binding struct {
	values map[string]float64
	taken  map[string]bool
}

func newBinding(point schemas.Fields) *binding {
	b := &binding{values: map[string]float64{}, taken: map[string]bool{}}
	for i, field := range point {
		b.values[field.Name] = point[i : i+1].Float(field.Name)
	}
	return b
}

// vectorElement is how Qiskit writes theta[0].
var vectorElement = regexp.MustCompile(`^_(.+)_(\d+)_$`)

func (b *binding) lookUp(name string) (float64, bool) {
	for _, spelling := range []string{name, vectorElement.ReplaceAllString(name, "$1[$2]"), name + "_"} {
		if value, ok := b.values[spelling]; ok {
			b.taken[spelling] = true
			return value, true
		}
	}
	return 0, false
}

func (b *binding) used() []string { return slices.Sorted(maps.Keys(b.taken)) }

// parameterLabels is a trait that tells `validate` which labels the block's declaration of any stands for.
type parameterLabels schemas.Fields

// Perishable keeps the trait to this block.
func (parameterLabels) Perishable() {}

// Labels lists the parameters.
func (p parameterLabels) Labels() (names []string) {
	for _, field := range p {
		names = append(names, field.Name)
	}
	return names
}
