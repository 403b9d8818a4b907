package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/schemas"
)

// ruler places rows along one label: by value if all are numbers or durations, else by name.
type ruler struct {
	figure.Axis
	positions []float64
}

func newRuler(rows []row, names ...string) ruler {
	if len(names) == 1 {
		if r, ok := numericRuler(rows, names[0]); ok {
			return r
		}
	}
	var r ruler
	for _, next := range rows {
		var values []string
		for _, label := range next.Labels.Only(names...) {
			values = append(values, fmt.Sprint(label.Value))
		}
		category := strings.Join(values, " / ")
		if !slices.Contains(r.Categories, category) {
			r.Categories = append(r.Categories, category)
		}
		r.positions = append(r.positions, float64(slices.Index(r.Categories, category)))
	}
	r.Label = strings.ReplaceAll(strings.Join(names, " / "), "sweep_", "")
	return r
}

// dodge sets series i of n a little aside from the others of a category.
func (r ruler) dodge(i, n int) float64 {
	if r.Categories == nil {
		return 0
	}
	return 0.5 * (float64(i) - float64(n-1)/2) / float64(n)
}

func numericRuler(rows []row, name string) (r ruler, ok bool) {
	r.Label = axisName(name)
	for _, next := range rows {
		position, isNumber := next.Labels.Number(name)
		if !isNumber {
			var time quantity.Duration
			if time.UnmarshalText(fmt.Append(nil, next.Labels.Get(name))) != nil {
				return r, false
			}
			position, r.Label = float64(time)/1000, axisName(name)+" (µs)"
		}
		r.positions = append(r.positions, position)
	}
	r.Log = slices.Min(r.positions) > 0 && slices.Max(r.positions) > 50*slices.Min(r.positions)
	return r, true
}

// across plots rows, in percent, along the label that suits an axis best. The
// other labels in names make the series, unless there would be too many to tell apart.
func across(rows []row, names []string, y figure.Axis) figure.Panel {
	var along []string
	most := 0
	for _, name := range names {
		score := len(groupRows(rows, name))
		if _, numeric := numericRuler(rows, name); numeric && strings.HasPrefix(name, "sweep_") {
			score += len(rows)
		}
		if score > most {
			along, most = []string{name}, score
		}
	}
	others := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(along, name) })
	if len(groupRows(rows, others...)) > 8 {
		along, others = names, nil
	}
	x := newRuler(rows, along...)
	panel := figure.Panel{X: x.Axis, Y: y}
	groups := groupRows(rows, others...)
	for i, members := range groups {
		panel.Marks = append(panel.Marks, series(rows, members, x, x.dodge(i, len(groups)), describe(rows[members[0]].Labels, others...), figure.Color(i))...)
	}
	return panel
}

// series draws some of the rows, and marks those that are not to be trusted.
func series(rows []row, members []int, x ruler, shift float64, label string, color figure.Color) []figure.Mark {
	points := figure.Points{Label: label, Color: color, Joined: x.Categories == nil}
	doubted := figure.Points{Label: "not to be trusted", Color: figure.Alert}
	slices.SortStableFunc(members, func(a, b int) int { return cmp.Compare(x.positions[a], x.positions[b]) })
	for _, i := range members {
		position, value := x.positions[i]+shift, 100*rows[i].Value
		points.X, points.Y, points.Err = append(points.X, position), append(points.Y, value), append(points.Err, 100*rows[i].Stderr)
		if rows[i].Status != schemas.StatusOK && !math.IsNaN(value) {
			doubted.X, doubted.Y = append(doubted.X, position), append(doubted.Y, value)
		}
	}
	if len(doubted.X) > 0 {
		return []figure.Mark{points, doubted}
	}
	return []figure.Mark{points}
}

// groupRows returns the indices of the rows that agree in the named labels, in order of first appearance.
func groupRows(rows []row, names ...string) (groups [][]int) {
	index := map[string]int{}
	for i, r := range rows {
		key := r.Labels.Only(names...).Key()
		if _, seen := index[key]; !seen {
			index[key], groups = len(groups), append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], i)
	}
	return groups
}

// summary compares one metric over everything that varies; it is empty for a single row.
func summary(rows []row, name, title, quantity string) []figure.Figure {
	names := varying(labelsOf(rows))
	if swept := slices.DeleteFunc(slices.Clone(names), func(n string) bool { return !strings.HasPrefix(n, "sweep_") }); len(groupRows(rows, swept...)) == len(rows) {
		names = swept // the others only follow the sweep
	}
	if len(names) == 0 {
		return nil
	}
	return []figure.Figure{{Name: name, Title: title, Caption: "Error bars are one standard error, from resampling the sequences.",
		Panels: []figure.Panel{across(rows, names, figure.Axis{Label: quantity + " (%)"})}}}
}
