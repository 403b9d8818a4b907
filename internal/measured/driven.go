package measured

import (
	"cmp"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/schemas"
)

// zzTurn is the angle of a ZZ rate after a time.
func zzTurn(rate, ns float64) float64 { return math.Pi * rate * ns * nanosecond }

// actsDuringGates says whether a coupler's gate shows a ZZ turn that is clearly nearer to that of its static rate than to none.
// The target of a cx adds its precession: that from ZZ with its other neighbours in the first case, and perhaps its offset in either.
func (b *builder) actsDuringGates(x, y int, rate float64) bool {
	row := b.rows[at(chipmetric.ZZAngle, x, y)]
	ran := operands(row)
	if !trusted(row) || len(ran) != 2 {
		return false
	}
	edge, target := edgeOf(b.base.Device, ran[0], ran[1]), ran[1]
	expected, detuned := zzTurn(rate, (edge.Time+max(b.base.Qubits[x].GateTime, b.base.Qubits[y].GateTime))/2), 0.0
	if entangler(edge) == circuit.CX {
		pull := 0.0
		for _, n := range b.base.neighbours[target] {
			if p := at(chipmetric.ZZRate, target, n); b.has(p) && n != ran[0] {
				pull += b.rows[p].Value / 2
			}
		}
		if p := at(chipmetric.Offset, target); b.has(p) {
			removed, _ := b.rows[p].Scoring.Number(chipmetric.ZZRemoved)
			detuned = zzTurn(b.rows[p].Value+removed-pull-rate/2, edge.Time)
		}
		expected += zzTurn(pull, edge.Time)
	}
	miss := func(turn float64) float64 { return min(math.Abs(row.Value-turn), math.Abs(row.Value-turn-detuned)) }
	return miss(expected)+significant*row.Stderr < miss(0)
}

// drivenPulseFidelity is the process fidelity of the ZZ that acts on a qubit during one pulse.
func (b *builder) drivenPulseFidelity(q int) float64 {
	fidelity := 1.0
	for _, n := range b.twin.neighbours[q] {
		fidelity *= turned(zzTurn(b.twin.drivenZZ(q, n), b.twin.Qubits[q].GateTime))
	}
	return fidelity
}

// passage is what a gate does to the Z of one of its qubits, at its middle: it keeps it (1), negates it (−1) or makes another Pauli of it (0).
type passage struct{ ns, sign float64 }

func passageOf(e *backends.Edge, q int, layer float64) passage {
	p := passage{ns: layer - e.Time/2}
	switch gate := entangler(e); {
	case gate == circuit.CZ, gate == circuit.CX && q == e.From:
		p.sign = 1
	case gate == circuit.ECR && q == e.From:
		p.sign = -1
	}
	return p
}

// drivenLayerFidelity is the process fidelity of the ZZ that acts on a pair all through a layer of its benchmark, from
// the middle of one Clifford to that of the next, less what its qubits' own benchmark has shown of it.
func (b *builder) drivenLayerFidelity(row *schemas.Metric, edge *backends.Edge) float64 {
	wait, _ := row.Scoring.Number(chipmetric.WaitNS)
	layer, fidelity := wait+edge.Time, 1.0
	for _, q := range []int{edge.From, edge.To} {
		fidelity /= math.Pow(b.drivenPulseFidelity(q), 1-pulseless)
		for _, n := range b.twin.neighbours[q] {
			rate := b.twin.drivenZZ(q, n)
			if rate == 0 || q == edge.To && n == edge.From {
				continue
			}
			passages := []passage{passageOf(edge, q, layer)}
			if ran := operands(b.gateBeside(row, n)); len(ran) == 2 {
				passages = append(passages, passageOf(edgeOf(b.base.Device, ran[0], ran[1]), n, layer))
			}
			fidelity *= turnedThrough(rate, passages, layer, b.twin.Qubits[q].GateTime)
		}
	}
	return fidelity
}

// turnedThrough adds up a ZZ turn for as long as the gates keep its axis.
func turnedThrough(rate float64, passages []passage, layer, pulse float64) float64 {
	slices.SortFunc(passages, func(a, b passage) int { return cmp.Compare(a.ns, b.ns) })
	fidelity, angle, last := 1.0, 0.0, -pulse/2
	for _, p := range append(passages, passage{ns: layer + pulse/2}) {
		if angle += zzTurn(rate, p.ns-last); p.sign == 0 {
			fidelity *= turned(angle)
		}
		angle, last = angle*p.sign, p.ns
	}
	return fidelity
}
