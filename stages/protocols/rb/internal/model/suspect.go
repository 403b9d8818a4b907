package model

import (
	"maps"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

func writeDiagnosis(labels schemas.Fields, findings []finding, out pipeline.Output) error {
	var flags []*schemas.Metric
	var rows []schemas.Row
	for _, f := range findings {
		flags, rows = append(flags, f.flagged), append(rows, f.flagged, f.drop)
	}
	candidates, status := suspects(flags)
	faulty := column.FaultyQubit.Missing(labels, status)
	if status == schemas.StatusOK {
		faulty.Value = float64(candidates[0])
	}
	faulty.Scoring = faulty.Scoring.With(column.Candidates, schemas.QubitsLabel(candidates))
	return out.Write(append([]schemas.Row{faulty}, rows...)...)
}

// suspects returns the qubits that are in the most flagged sublayers, and of those the ones in the fewest clean ones.
func suspects(flags []*schemas.Metric) (qubits []int, status string) {
	type evidence struct{ flagged, clean int }
	byQubit, total, unknown := map[int]evidence{}, 0, false
	seen := map[string]bool{}
	for _, m := range flags {
		// A gate that recurs was measured once, and is one piece of evidence.
		key := gateOf(m).With(column.Flagged.Name, m.Value).Key()
		// One that is exact, because it is virtual, says nothing about its qubit.
		if seen[key] || m.Scoring.Get(column.MeasuredStderr) == 0.0 {
			continue
		}
		seen[key] = true
		if math.IsNaN(m.Value) || m.Status == column.Inconclusive {
			unknown = true
			continue
		}
		total += int(m.Value)
		for _, q := range operands(m) {
			byQubit[q] = evidence{byQubit[q].flagged + int(m.Value), byQubit[q].clean + 1 - int(m.Value)}
		}
	}
	if total == 0 && unknown {
		return nil, column.Inconclusive
	} else if total == 0 {
		return nil, column.NoFault
	}
	var best evidence
	for _, q := range slices.Sorted(maps.Keys(byQubit)) {
		switch e := byQubit[q]; {
		case e.flagged > best.flagged || e.flagged == best.flagged && e.clean < best.clean:
			best, qubits = e, []int{q}
		case e == best:
			qubits = append(qubits, q)
		}
	}
	switch {
	case best.flagged < total:
		return qubits, column.SeveralFaults
	case len(qubits) > 1:
		return qubits, column.Tie
	}
	return qubits, schemas.StatusOK
}
