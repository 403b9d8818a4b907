package lockfile

import (
	"math"
	"strings"
)

const flipNote = "a flip at a threshold: no measured metric of its table moved that way by 2 σ"

// excuseFlips takes the verdict from a whole number, such as a volume, that went one step while the measurements
// behind it stayed within their errors. The moves are those of one entry, and have their verdicts.
func excuseFlips(moves []Move, entry *Entry) {
	remeasured, evidence := false, map[string]bool{}
	for _, m := range moves {
		switch {
		case !m.hasValues() || m.Before.Status != m.After.Status:
			return
		case m.Sigmas == nil:
		// A pass rule gives another answer on more circuits, which is no chance.
		case max(m.Before.Uncertainty(), m.After.Uncertainty()) > 1.5*min(m.Before.Uncertainty(), m.After.Uncertainty()):
			return
		default:
			metric, labels := SplitName(m.Name)
			if remeasured = true; math.Abs(*m.Sigmas) > 2 {
				evidence[entry.Direction(metric).Judge(labels, *m.Before.Value, *m.After.Value, 0)] = true
			}
		}
	}
	for i, m := range moves {
		if remeasured && (m.Verdict == Better || m.Verdict == Worse) && !evidence[m.Verdict] && m.isOneStep() {
			moves[i].Verdict, moves[i].Note = "", strings.TrimPrefix(m.Note+"; "+flipNote, "; ")
		}
	}
}

// isOneStep says that a whole number without an uncertainty went to the next one, or to the next power of two.
func (m Move) isOneStep() bool {
	low, high := min(*m.Before.Value, *m.After.Value), max(*m.Before.Value, *m.After.Value)
	fraction, _ := math.Frexp(low)
	return m.Sigmas == nil && low == math.Trunc(low) && (high == low+1 || high == 2*low && fraction == 0.5)
}
