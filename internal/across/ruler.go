package across

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Ruler places rows along an axis.
type Ruler struct {
	figure.Axis
	positions []float64
}

// NewRuler places rows by value if one label is named and all its values are numbers or durations, else by name.
func NewRuler(all []schemas.Fields, names ...string) Ruler {
	if len(names) == 1 {
		if r, ok := numericRuler(all, names[0]); ok {
			return r
		}
	}
	return namedRuler(all, names...)
}

// IsNumeric says whether all values of a label are numbers or durations.
func IsNumeric(all []schemas.Fields, name string) bool {
	_, ok := numericRuler(all, name)
	return ok
}

func namedRuler(all []schemas.Fields, names ...string) Ruler {
	r := Ruler{Axis: figure.Axis{Label: axisLabel(names...)}, positions: make([]float64, len(all))}
	groups := Group(all, names...)
	if len(names) == 1 {
		if numeric, ok := numericRuler(all, names[0]); ok {
			slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(numeric.positions[a[0]], numeric.positions[b[0]]) })
		}
	}
	for position, members := range groups {
		var values []string
		for _, field := range all[members[0]].Only(names...) {
			values = append(values, fmt.Sprint(field.Value))
		}
		r.Categories = append(r.Categories, strings.Join(values, " / "))
		for _, i := range members {
			r.positions[i] = float64(position)
		}
	}
	return r
}

func numericRuler(all []schemas.Fields, name string) (r Ruler, ok bool) {
	r.Label = axisLabel(name)
	for _, labels := range all {
		position, isNumber := labels.Number(name)
		if !isNumber {
			var time quantity.Duration
			if name == label.Qubits || time.UnmarshalText(fmt.Append(nil, labels.Get(name))) != nil {
				return r, false
			}
			position, r.Label = float64(time)/1000, axisLabel(name)+" (µs)"
		}
		r.positions = append(r.positions, position)
	}
	r.Log = len(all) > 0 && slices.Min(r.positions) > 0 && slices.Max(r.positions) > 50*slices.Min(r.positions) && !evenlySpaced(r.positions)
	return r, true
}

func evenlySpaced(positions []float64) bool {
	steps := slices.Compact(slices.Sorted(slices.Values(positions)))
	return len(steps) > 2 && steps[len(steps)-1]-steps[len(steps)-2] < 2*(steps[1]-steps[0])
}

// axisLabel turns sweep_gate_error into "Gate error".
func axisLabel(names ...string) string {
	if len(names) == 1 && bare(names[0]) == label.Width {
		return "Width (qubits)"
	}
	return Capitalized(strings.NewReplacer(label.OfAxis(""), "", "_", " ").Replace(strings.Join(names, " / ")))
}

// Capitalized starts text with a capital, as the label of an axis does.
func Capitalized(text string) string {
	_, size := utf8.DecodeRuneInString(text)
	return strings.ToUpper(text[:size]) + text[size:]
}

// Dodge sets series i of n a little aside from the others of a category.
func (r Ruler) Dodge(i, n int) float64 {
	if r.Categories == nil {
		return 0
	}
	return 0.5 * (float64(i) - float64(n-1)/2) / float64(n)
}

// Series draws some of the points that the ruler was made for. A second mark covers those that are doubted, if any.
func (r Ruler) Series(all []Point, members []int, shift float64, legend string, color figure.Color) []figure.Mark {
	points := figure.Points{Label: legend, Color: color, Joined: r.Categories == nil}
	doubted := figure.Points{Label: "not to be trusted", Color: figure.Alert}
	slices.SortStableFunc(members, func(a, b int) int { return cmp.Compare(r.positions[a], r.positions[b]) })
	for _, i := range members {
		position, value := r.positions[i]+shift, all[i].Value
		points.X, points.Y, points.Err = append(points.X, position), append(points.Y, value), append(points.Err, all[i].Err)
		if all[i].Doubted && !math.IsNaN(value) {
			doubted.X, doubted.Y = append(doubted.X, position), append(doubted.Y, value)
		}
	}
	if len(doubted.X) > 0 {
		return []figure.Mark{points, doubted}
	}
	return []figure.Mark{points}
}
