package lockfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/arrowfile"
	"github.com/qplumb/qplumb/schemas"
)

// The verdicts on a Move, beside Better and Worse.
const (
	Moved        = "moved"
	Corrected    = "corrected"
	Incomparable = "not comparable"
)

// Move is a headline metric that differs between two locks. Before or After is nil if that lock lacks it.
type Move struct {
	Address, Name string
	Before, After *Metric
	// Sigmas is the change in units of the two standard errors combined; nil if there are none.
	Sigmas *float64
	// Verdict is empty for a change within the uncertainty.
	Verdict string
	// Note says what else differs between the two values.
	Note string
}

// Significant says whether the metric moved, other than by a correction or with its conditions.
func (m Move) Significant() bool {
	return m.Verdict == Better || m.Verdict == Worse || m.Verdict == Moved
}

// Comparison is how the results in two locks differ.
type Comparison struct {
	// Moves lists the metrics that differ by more than rounding, in the instances that both locks have results for.
	Moves []Move
	// Threshold is how many sigmas make a move significant.
	Threshold float64
	// Fixes has an element for each table that differs and each correction behind it.
	Fixes []Change
	// Unseen says which instances have results that could not be compared.
	Unseen []Change
}

// Compare weighs each metric's change by its uncertainty, and by how many there are.
func Compare(before, after *Lock) Comparison {
	var c Comparison
	causes, uncertain, read := Causes(before, after), 0, map[string]bool{}
	for _, entry := range after.Stages {
		for _, input := range after.inputsOf(entry) {
			read[input] = true
		}
	}
	for _, address := range union(before.Stages, after.Stages) {
		a, b, cause := before.Stages[address], after.Stages[address], causes[address]
		if reason := unseen(a, b, read[address]); reason != "" {
			c.Unseen = append(c.Unseen, Change{address, reason})
		}
		if a == nil || b == nil || a.Digest == "" || b.Digest == "" {
			continue
		}
		for _, fix := range cause.Fixes {
			c.Fixes = append(c.Fixes, Change{address, fix})
		}
		// What only the later of two programs reports is no difference.
		revised := cause.Revised || before.Program != after.Program
		backwards := after.Program == "" && before.Program != "" || b.StageVersion() < a.StageVersion()
		for _, move := range movesOf(a, b) {
			if revised && (move.Before == nil && !backwards || move.After == nil && backwards) {
				continue
			}
			move.Address, move.Note = address, Remark(move.Before, move.After, cause)
			switch {
			case cause.Corrected():
				move.Verdict = Corrected
			case move.Before != nil && move.After != nil && !Comparable(*move.Before, *move.After):
				move.Verdict, move.Sigmas = Incomparable, nil
			case move.Sigmas != nil:
				uncertain++
			}
			c.Moves = append(c.Moves, move)
		}
	}
	// By Šidák's rule, chance carries any of them past the threshold as rarely as it carries one past two sigma.
	c.Threshold = math.Sqrt2 * math.Erfinv(math.Pow(math.Erf(math.Sqrt2), 1/float64(max(uncertain, 1))))
	for i, move := range c.Moves {
		metric, _ := SplitName(move.Name)
		c.Moves[i].Verdict = cmp.Or(move.Verdict, move.judge(after.Stages[move.Address].Direction(metric), c.Threshold))
	}
	for rest := c.Moves; len(rest) > 0; {
		end := 1
		for end < len(rest) && rest[end].Address == rest[0].Address {
			end++
		}
		excuseFlips(rest[:end], after.Stages[rest[0].Address])
		rest = rest[end:]
	}
	return c
}

// unseen says why an instance's results cannot be compared, or returns "".
func unseen(a, b *Entry, read bool) string {
	switch {
	case a == nil || b == nil || a.Digest == b.Digest:
		return ""
	case len(a.Metrics) > 0 && b.Digest == "":
		return "the new lock file has no result"
	case a.Digest != "" && len(a.Metrics) == 0 && len(b.Metrics) > 0:
		return "the old lock file has no values"
	case !read && a.Digest != "" && len(a.Metrics)+len(b.Metrics) == 0 && b.Variant().Writes == schemas.EstimatesTable:
		return "its estimates differ, but neither lock file has their values"
	}
	return ""
}

// Comparable says whether two values were taken under the same conditions, as far as both locks record them.
func Comparable(a, b Metric) bool {
	return a.Conditions == b.Conditions || a.Conditions == "" || b.Conditions == ""
}

// Remark says what a reader must know to compare two values, either of which may be nil.
func Remark(a, b *Metric, cause Cause) string {
	var notes []string
	if a != nil && b != nil && a.Conditions != b.Conditions {
		notes = append(notes, cmp.Or(a.Conditions, "conditions unknown")+" → "+cmp.Or(b.Conditions, "conditions unknown"))
	}
	if a != nil && b != nil && a.Approximation != b.Approximation {
		notes = append(notes, "approximation: "+cmp.Or(a.Approximation, "none recorded")+" → "+cmp.Or(b.Approximation, "none recorded"))
	}
	if len(cause.Fixes) > 0 && cause.Data {
		notes = append(notes, "a correction may account for some of the change")
	}
	return strings.Join(notes, "; ")
}

// movesOf lists the metrics of two entries that are not the same.
func movesOf(a, b *Entry) (moves []Move) {
	predecessors, followed := Predecessors(a.Metrics, b.Metrics), map[string]bool{}
	for name, metric := range b.Metrics {
		move := Move{Name: name, After: &metric}
		if old, had := predecessors[name]; had {
			move.Before, followed[old] = new(a.Metrics[old]), true
		}
		if move.Before == nil || !Same(*move.Before, metric) || !Comparable(*move.Before, metric) {
			moves = append(moves, move.weighed())
		}
	}
	for name, metric := range a.Metrics {
		if !followed[name] {
			moves = append(moves, Move{Name: name, Before: &metric})
		}
	}
	slices.SortFunc(moves, func(a, b Move) int { return strings.Compare(a.Name, b.Name) })
	return moves
}

// Contradiction describes a metric that both entries have with different values, or returns "".
// Which metrics are headlines may change between versions.
func Contradiction(locked, now *Entry) string {
	for _, move := range movesOf(locked, now) {
		if move.Before != nil && move.After != nil {
			return fmt.Sprintf("%s is %s, and %s in the lock file", move.Name, move.After, move.Before)
		}
	}
	return ""
}

// Same says whether two metrics have one status, and one value but for rounding.
func Same(a, b Metric) bool {
	if a.Value == nil || b.Value == nil {
		return a.Status == b.Status && a.Value == b.Value
	}
	return a.Status == b.Status && arrowfile.Close(*a.Value, *b.Value)
}

// Uncertainty is the standard error, or 0 if there is none.
func (m Metric) Uncertainty() float64 {
	if m.Stderr == nil {
		return 0
	}
	return max(*m.Stderr, 0)
}

func (m Move) spread() float64 { return math.Hypot(m.Before.Uncertainty(), m.After.Uncertainty()) }

func (m Move) hasValues() bool {
	return m.Before != nil && m.After != nil && m.Before.Value != nil && m.After.Value != nil
}

func (m Move) weighed() Move {
	if m.hasValues() && !arrowfile.Close(*m.Before.Value, *m.After.Value) {
		if sigmas := (*m.After.Value - *m.Before.Value) / m.spread(); !math.IsInf(sigmas, 0) && !math.IsNaN(sigmas) {
			m.Sigmas = &sigmas
		}
	}
	return m
}

func (m Move) judge(better Direction, threshold float64) string {
	a, b := m.Before, m.After
	if a == nil || b == nil {
		return Moved
	}
	if m.hasValues() && !arrowfile.Close(*a.Value, *b.Value) && (m.Sigmas == nil || math.Abs(*m.Sigmas) > threshold) {
		_, labels := SplitName(m.Name)
		return cmp.Or(better.Judge(labels, *a.Value, *b.Value, threshold*m.spread()), Moved)
	}
	switch {
	case a.Value != nil && b.Value == nil && better != "":
		return Worse
	case doubt(a.Status) != doubt(b.Status) || (a.Value == nil) != (b.Value == nil):
		return Moved
	}
	return ""
}

// doubt passes over the status of a value beyond its range, which one near the limit has in every other run.
func doubt(status string) string {
	if strings.HasPrefix(status, "outside [") {
		return ""
	}
	return status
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
	if m.Value != nil && m.Uncertainty() > 0 {
		text = fmt.Sprintf("%.6g ± %.2g", *m.Value, *m.Stderr)
	}
	if m.Status != "" {
		text += " (" + m.Status + ")"
	}
	return text
}
