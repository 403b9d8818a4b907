package catalog

import (
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/pipeline"
)

type durations struct {
	OneQubit *quantity.Duration `attr:"one_qubit" help:"The length of a one-qubit gate."`
	TwoQubit *quantity.Duration `attr:"two_qubit" help:"The length of a two-qubit gate."`
	Measure  *quantity.Duration `attr:"measure" help:"The length of a measurement."`
	Reset    *quantity.Duration `attr:"reset" help:"The length of a reset."`
}

// amendment derives a device from another. It shares the other's qubits and
// edges until it changes them, since a sweep may derive thousands.
type amendment struct {
	p                     *pipeline.Preparation
	device                *backends.Device
	ownsQubits, ownsEdges bool
}

func (a *amendment) start(d *backends.Device) {
	a.device = &backends.Device{Name: d.Name, Provider: d.Provider, Grid: d.Grid, Tick: d.Tick, MaxOperations: d.MaxOperations, Date: d.Date,
		Qubits: d.Qubits, Edges: d.Edges, Basis: d.Basis, Noise: slices.Clip(d.Noise)}
}

// eachQubit changes the listed qubits, or all for nil.
func (a *amendment) eachQubit(listed []int, change func(*backends.Qubit)) {
	if !a.ownsQubits {
		a.device.Qubits, a.ownsQubits = slices.Clone(a.device.Qubits), true
	}
	if listed == nil {
		for q := range a.device.Qubits {
			change(&a.device.Qubits[q])
		}
	}
	for _, q := range listed {
		change(&a.device.Qubits[q])
	}
}

func (a *amendment) durations(d *durations) {
	if d == nil {
		return
	}
	if !within(maxTime, orZero(d.OneQubit), orZero(d.TwoQubit), orZero(d.Measure), orZero(d.Reset)) {
		a.p.Errorf("durations", "Value out of range", "A duration is at most %g s.", maxTime/1e9)
	}
	replace := func(time *float64, with *quantity.Duration) {
		if with != nil {
			*time = float64(*with)
		}
	}
	a.eachQubit(nil, func(q *backends.Qubit) {
		replace(&q.GateTime, d.OneQubit)
		replace(&q.MeasureTime, d.Measure)
		replace(&q.ResetTime, d.Reset)
	})
	if d.TwoQubit != nil {
		a.device.Edges, a.ownsEdges = slices.Clone(a.device.Edges), true
		for i := range a.device.Edges {
			replace(&a.device.Edges[i].Time, d.TwoQubit)
		}
	}
}

func (a *amendment) noise(n *noise, at string) {
	added := backends.Noise{Kind: backends.NoiseKind(n.Kind), DuringGates: n.DuringGates}
	if n.Qubits != nil {
		added.Qubits = slices.Compact(slices.Sorted(slices.Values(*n.Qubits)))
		for _, q := range added.Qubits {
			if q < 0 || q >= len(a.device.Qubits) {
				a.p.Errorf(at+".qubits", "No such qubit", "%s has the qubits 0 to %d, and no qubit %d.", a.device.Name, len(a.device.Qubits)-1, q)
				return
			}
		}
	}
	if n.Gates != nil {
		for _, name := range *n.Gates {
			added.Gates = append(added.Gates, gatesCalled(name)...)
		}
		added.Gates = sortedGates(added.Gates)
	}
	if n.Qubits != nil && len(added.Qubits) == 0 || n.Gates != nil && len(added.Gates) == 0 {
		return // an empty list selects nothing, which lets a sweep switch a block off
	}
	if n.Gates != nil && !slices.ContainsFunc(added.Gates, a.canBeNoisy) {
		a.p.Warnf(at+".gates", "Noise has no effect", "%s never runs %s as a pulse, so this block adds no noise. Name its native gates, or one_qubit or two_qubit.",
			a.device.Name, gateList(added.Gates))
	}
	switch {
	case n.Kind == "relaxation":
		a.relaxation(added.Qubits, orZero(n.T1), orZero(n.T2), at)
	case n.Kind == "readout":
		a.eachQubit(added.Qubits, func(q *backends.Qubit) { q.ZeroToOne, q.OneToZero = orZero(n.ZeroToOne), orZero(n.OneToZero) })
	case n.FromCalibration:
		a.couplings(added.Qubits, n.DuringGates, at)
	default:
		// At most one of these is set.
		added.Strength = orZero(n.Probability) + orZero(n.Sigma) + orZero(n.Rate) + orZero(n.Angle) + orZero(n.Error)
		added.Offset, added.FlipUp, added.FlipDown = orZero(n.Offset), orZero(n.FlipUp), orZero(n.FlipDown)
		added.X, added.Y, added.Z = orZero(n.X), orZero(n.Y), orZero(n.Z)
		a.device.Noise = append(a.device.Noise, added)
	}
}

func (a *amendment) canBeNoisy(g circuit.Gate) bool {
	d := a.device
	return len(d.Basis) == 0 || g != circuit.RZ && slices.Contains(d.Basis, g) ||
		slices.ContainsFunc(d.Edges, func(e backends.Edge) bool { return e.Gate == g })
}

func (a *amendment) relaxation(qubits []int, t1, t2 float64, at string) {
	if t1 > 0 && t2 > 2*t1 {
		a.p.Warnf(at+".t2", "Impossible t2", "t2 = %g us is above 2·t1, which is impossible; it is capped at %g us.", t2/microsecond, 2*t1/microsecond)
	}
	if t1 > 0 && (t2 == 0 || t2 > 2*t1) {
		t2 = 2 * t1
	}
	a.eachQubit(qubits, func(q *backends.Qubit) { q.T1, q.T2 = t1, t2 })
}

// couplings adds ZZ noise at its measured rate to each edge that touches one of the qubits.
func (a *amendment) couplings(qubits []int, duringGates bool, at string) {
	seen := map[[2]int]bool{}
	for _, e := range a.device.Edges {
		pair := [2]int{min(e.From, e.To), max(e.From, e.To)}
		if e.Coupling != 0 && !seen[pair] && (qubits == nil || slices.Contains(qubits, e.From) || slices.Contains(qubits, e.To)) {
			seen[pair] = true
			a.device.Noise = append(a.device.Noise, backends.Noise{Kind: backends.ZZ, Edge: &pair, Strength: e.Coupling, DuringGates: duringGates})
		}
	}
	if len(seen) == 0 {
		a.p.Warnf(at+".from_calibration", "Noise has no effect", "%s reports no ZZ coupling other than zero here, so this block adds no noise. Set rate to choose one.", a.device.Name)
	}
}
