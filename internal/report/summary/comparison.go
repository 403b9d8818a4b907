package summary

import (
	"slices"

	"github.com/qplumb/qplumb/internal/tabular"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// comparison looks for an axis of two to four steps that all results of several fits lie on.
func comparison(blocks [][]entry) (Table, bool) {
	const mostEntries = 200
	all := slices.Concat(blocks...)
	if len(blocks) < 2 || len(all) > mostEntries {
		return Table{}, false
	}
	for _, axis := range all[0].axes {
		var steps []string
		for _, e := range all {
			if step := e.step(axis); !slices.Contains(steps, step) {
				steps = append(steps, step)
			}
		}
		if len(steps) < 2 || len(steps) > 4 || slices.Contains(steps, "") || slices.ContainsFunc(blocks, func(block []entry) bool {
			return len(groupBy(block, func(e entry) string { return e.step(axis) })) < 2
		}) {
			continue
		}
		table := Table{Title: "By " + axis, Rows: [][]string{slices.Concat([]string{"stage", "metric", "for"}, steps)}}
		for _, series := range groupBy(all, func(e entry) string { return e.block + " " + e.metric.Metric }) {
			naming := namingLabels(series, axis)
			for _, row := range groupBy(series, func(e entry) string { return e.labels.Only(naming...).Key() }) {
				table.Rows = append(table.Rows, comparisonRow(row, axis, steps, naming))
			}
		}
		return table, true
	}
	return Table{}, false
}

func (e entry) step(axis string) string { return tabular.Brief(e.labels.Get(axis)) }

// groupBy keeps the order of first appearance.
func groupBy(entries []entry, key func(entry) string) (groups [][]entry) {
	index := map[string]int{}
	for _, e := range entries {
		if _, seen := index[key(e)]; !seen {
			index[key(e)], groups = len(groups), append(groups, nil)
		}
		groups[index[key(e)]] = append(groups[index[key(e)]], e)
	}
	return groups
}

// namingLabels are those that it takes to tell one metric's rows apart within a step.
// The others, such as a device's own qubits or size, must not keep its results from standing beside another's.
func namingLabels(series []entry, axis string) (names []string) {
	for _, e := range series {
		for _, field := range e.labels.Without(append(names, axis)...) {
			names = append(names, field.Name)
		}
	}
	candidates := append(slices.Clone(names), label.Qubits)
	for _, candidate := range slices.Backward(candidates) {
		fewer := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == candidate })
		if len(groupBy(series, func(e entry) string { return e.step(axis) + " " + e.labels.Only(fewer...).Key() })) == len(series) {
			names = fewer
		}
	}
	return names
}

// comparisonRow writes the labels that its entries share once, and any others beside their value.
func comparisonRow(entries []entry, axis string, steps, naming []string) []string {
	var shared schemas.Fields
	var sharedNames []string
	for _, field := range entries[0].labels.Without(axis, label.Qubits) {
		if !slices.ContainsFunc(entries, func(e entry) bool { return tabular.Brief(e.labels.Get(field.Name)) != tabular.Brief(field.Value) }) {
			shared, sharedNames = append(shared, field), append(sharedNames, field.Name)
		}
	}
	row := append([]string{entries[0].block, entries[0].metric.Metric, tabular.Brief(shared.String())}, make([]string, len(steps))...)
	for _, e := range entries {
		own := e.labels.Without(append(sharedNames, axis)...)
		// Qubits and circuits are named only where a step has several of them.
		for _, name := range []string{label.Qubits, label.Name} {
			if !slices.Contains(naming, name) {
				own = own.Without(name)
			}
		}
		cell := Value(e.metric)
		if len(own) > 0 {
			cell += " (" + brief(own.String()) + ")"
		}
		row[3+slices.Index(steps, e.step(axis))] = cell
	}
	return row
}
