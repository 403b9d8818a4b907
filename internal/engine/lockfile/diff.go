package lockfile

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/arrowfile"
	"github.com/qplumb/qplumb/internal/engine/run"
)

// Change is a difference in what was asked for.
type Change struct {
	Address string `json:"address"`
	Text    string `json:"change"`
}

// Move is a headline metric that differs between two locks. Before or After is nil if that lock lacks it.
type Move struct {
	Address string  `json:"address"`
	Name    string  `json:"metric"`
	Before  *Metric `json:"before"`
	After   *Metric `json:"after"`
	// Sigmas is the change in units of the two standard errors combined; nil if there are none.
	Sigmas *float64 `json:"sigmas"`
	// Significant is set beyond two sigma, for any change of a value that has no uncertainty, and for a change of status.
	Significant bool `json:"significant"`
}

func union[T any](a, b map[string]T) []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(names)
	return slices.Compact(names)
}

// Changes lists the variables, calibrations, settings and instances that differ.
func Changes(before, after *Lock) []Change {
	changes := []Change{}
	add := func(address string, texts ...string) {
		for _, text := range texts {
			changes = append(changes, Change{address, text})
		}
	}
	add("variable", run.Changes(before.Variables, after.Variables)...)
	compare := func(before, after map[string]*Entry, same func(address string, a, b *Entry)) {
		for _, address := range union(before, after) {
			switch a, b := before[address], after[address]; {
			case a == nil:
				add(address, "added")
			case b == nil:
				add(address, "removed")
			default:
				add(address, run.Changes(a.Settings, b.Settings)...)
				same(address, a, b)
			}
		}
	}
	compare(before.Devices, after.Devices, func(address string, a, b *Entry) {
		if a.Digest != b.Digest {
			add(address, fmt.Sprintf("calibration: %.8s → %.8s", a.Digest, b.Digest))
		}
	})
	compare(before.Stages, after.Stages, func(address string, a, b *Entry) { add(address, run.Changes(a.Inputs, b.Inputs)...) })
	return changes
}

// Moves lists the metrics that differ by more than rounding, in the instances that both locks have results for.
func Moves(before, after *Lock) []Move {
	moves := []Move{}
	for _, address := range union(before.Stages, after.Stages) {
		a, b := before.Stages[address], after.Stages[address]
		if a == nil || b == nil || a.Digest == "" || b.Digest == "" {
			continue
		}
		older := renamedToMatch(a.Metrics, b.Metrics)
		for _, name := range union(older, b.Metrics) {
			move := Move{Address: address, Name: name, Significant: true}
			if metric, has := older[name]; has {
				move.Before = &metric
			}
			if metric, has := b.Metrics[name]; has {
				move.After = &metric
			}
			if move.Before == nil || move.After == nil || move.weigh() {
				moves = append(moves, move)
			}
		}
	}
	return moves
}

// Contradictions lists the Moves of metrics that both locks have: which metrics are headlines may change between versions.
func Contradictions(before, after *Lock) []Move {
	return slices.DeleteFunc(Moves(before, after), func(m Move) bool { return m.Before == nil || m.After == nil })
}

var qubitsLabel = regexp.MustCompile(`\bqubits=\d+(,\d+)*`)

// renamedToMatch gives an old metric the name of the new one that differs only in its qubits,
// if there is just one of each: a new calibration often moves the best qubits.
func renamedToMatch(older, newer map[string]Metric) map[string]Metric {
	alike := func(metrics map[string]Metric) map[string][]string {
		groups := map[string][]string{}
		for name := range metrics {
			general := qubitsLabel.ReplaceAllString(name, "")
			groups[general] = append(groups[general], name)
		}
		return groups
	}
	renamed, newNames := maps.Clone(older), alike(newer)
	for general, names := range alike(older) {
		if len(names) == 1 && len(newNames[general]) == 1 {
			delete(renamed, names[0])
			renamed[newNames[general][0]] = older[names[0]]
		}
	}
	return renamed
}

// weigh sets Sigmas and Significant, and says whether the metric moved at all.
func (m *Move) weigh() bool {
	a, b := m.Before, m.After
	sameStatus := a.Status == b.Status
	if a.Value == nil || b.Value == nil {
		return !sameStatus || a.Value != b.Value
	}
	if arrowfile.Close(*a.Value, *b.Value) {
		return !sameStatus
	}
	spread := 0.0
	for _, stderr := range []*float64{a.Stderr, b.Stderr} {
		if stderr != nil {
			spread = math.Hypot(spread, *stderr)
		}
	}
	if spread > 0 {
		sigmas := (*b.Value - *a.Value) / spread
		m.Sigmas, m.Significant = &sigmas, math.Abs(sigmas) > 2 || !sameStatus
	}
	return true
}

// String writes the value and its standard error, or "absent" for nil.
func (m *Metric) String() string {
	if m == nil {
		return "absent"
	}
	text := "no value"
	if m.Value != nil {
		text = fmt.Sprintf("%.10g", *m.Value)
	}
	if m.Value != nil && m.Stderr != nil && *m.Stderr > 0 {
		text = fmt.Sprintf("%.6g ± %.2g", *m.Value, *m.Stderr)
	}
	if m.Status != "" {
		text += " (" + m.Status + ")"
	}
	return text
}
