package faults

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/measured"
	"github.com/qplumb/qplumb/internal/noisekind"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
)

// The kinds of fault.
const (
	relaxation, dephasing, overrotation = noisekind.Relaxation, "dephasing", noisekind.Overrotation
	readout, gateError, coupling        = noisekind.Readout, noisekind.GateError, noisekind.ZZ
)

// finding is what one kind of noise adds to the average error at one place, where the baseline has its own share.
type finding struct {
	kind, status, evidence           string
	qubits                           []int
	excess, stderr, baseline, sigmas float64
}

// site is a qubit or a pair, with its figures.
type site struct {
	base, twin *backends.Device
	qubits     []int
	figures    []backends.Origin
}

// examine judges each kind at every place where something was measured.
func examine(base, twin *backends.Device) (findings []finding) {
	sites, index := []*site{}, map[string]*site{}
	for _, o := range twin.Origins {
		qubits := slices.Sorted(slices.Values(o.Qubits))
		key := schemas.QubitsLabel(qubits)
		if index[key] == nil {
			index[key] = &site{base: base, twin: twin, qubits: qubits}
			sites = append(sites, index[key])
		}
		index[key].figures = append(index[key].figures, fresh(o, base.Origins))
	}
	for _, s := range sites {
		if !slices.ContainsFunc(s.figures, func(o backends.Origin) bool { return o.Measured || o.Note != "" }) {
			continue
		}
		found := []finding{s.overrotation(), s.gateError(index)}
		if len(s.qubits) == 1 {
			found = append(found, s.relaxation(), s.dephasing(), s.readout())
		} else {
			found = append(found, s.coupling())
		}
		for _, f := range found {
			f.qubits = s.qubits
			findings = append(findings, f)
		}
	}
	return findings
}

// fresh allows for a baseline that was measured too: its error counts, and what it only hands down is no new measurement.
func fresh(o backends.Origin, earlier []backends.Origin) backends.Origin {
	for _, e := range earlier {
		if e.Quantity != o.Quantity || e.Gate != o.Gate || !slices.Equal(e.Qubits, o.Qubits) {
			continue
		}
		if e.Value == o.Value && e.Former == o.Former {
			return backends.Origin{Quantity: o.Quantity, Note: o.Note}
		}
		// The error of a lifetime counts as that of its rate.
		if e.Measured && (o.Quantity == chipmetric.T1.Name || o.Quantity == chipmetric.T2.Name) {
			e.Stderr *= o.Value * o.Value / (e.Value * e.Value)
		}
		o.Stderr = math.Hypot(o.Stderr, e.Stderr)
	}
	return o
}

func (s *site) of(metric pipeline.Metric) backends.Origin {
	i := slices.IndexFunc(s.figures, func(o backends.Origin) bool { return o.Quantity == metric.Name })
	return s.figures[i]
}

// gateTime is that of the pair's gate, or of the qubit's slowest one, in nanoseconds. A device without times counts a microsecond.
func (s *site) gateTime() (ns float64) {
	for _, e := range s.base.Edges {
		if slices.Contains(s.qubits, e.From) && slices.Contains(s.qubits, e.To) || len(s.qubits) == 1 && (e.From == s.qubits[0] || e.To == s.qubits[0]) {
			ns = max(ns, e.Time)
		}
	}
	return cmp.Or(ns, 1000)
}

// rate turns a lifetime into its former and present rates, with the error of the latter.
func rate(o backends.Origin) (former, now, stderr float64) {
	if o.Former > 0 {
		former = 1 / o.Former
	}
	return former, 1 / o.Value, o.Stderr / (o.Value * o.Value)
}

func change(kind string, o backends.Origin, former, now, stderr float64) finding {
	f := finding{kind: kind, status: schemas.StatusOK, evidence: measured.Describe(o), excess: now - former, stderr: stderr, baseline: former}
	if stderr > 0 {
		f.sigmas = f.excess / stderr
	}
	return f
}

func unjudged(kind string) finding { return finding{kind: kind, status: notMeasured} }

// ofSquare is the finding for an error that grows with the square of a figure, whose own change decides whether it is chance.
func ofSquare(kind string, o backends.Origin, factor float64) finding {
	if !o.Measured {
		return unjudged(kind)
	}
	f := change(kind, o, factor*o.Former*o.Former, factor*o.Value*o.Value, factor*o.Stderr*math.Hypot(2*o.Value, o.Stderr))
	f.sigmas = math.Copysign(measured.Sigmas(o), f.excess)
	return f
}

// clearest picks the finding with most evidence. Those without any come last.
func clearest(findings ...finding) finding {
	return slices.MaxFunc(findings, func(a, b finding) int {
		if a.status != b.status {
			return cmp.Compare(a.status, b.status) // not_measured stands before ok
		}
		return cmp.Compare(a.sigmas, b.sigmas)
	})
}

func (s *site) relaxation() finding {
	t1, factor := s.of(chipmetric.T1), s.gateTime()*1e-9/3
	if t1.Note == decay.FullyDecayed {
		return finding{kind: relaxation, status: decay.FullyDecayed}
	} else if !t1.Measured {
		return unjudged(relaxation)
	}
	former, now, stderr := rate(t1)
	return change(relaxation, t1, factor*former, factor*now, factor*stderr)
}

// dephasing is the loss of coherence that T1 does not explain, under an echo or without.
func (s *site) dephasing() finding {
	t1, t2, seconds := s.of(chipmetric.T1), s.of(chipmetric.T2), s.gateTime()*1e-9
	pure, factor := unjudged(dephasing), seconds/3
	switch {
	case !t1.Measured:
	case t2.Measured:
		former1, now1, stderr1 := rate(t1)
		former2, now2, stderr2 := rate(t2)
		pure = change(dephasing, t2, factor*max(0, former2-former1/2), factor*(now2-now1/2), factor*math.Hypot(stderr2, stderr1/2))
	case t2.Note == decay.FullyDecayed && t1.Value > t1.Former/2:
		return finding{kind: dephasing, status: decay.FullyDecayed}
	}
	radians := 2 * math.Pi * seconds
	turn := radians * radians / 6
	return clearest(pure, ofSquare(dephasing, s.of(chipmetric.Sigma), turn), ofSquare(dephasing, s.of(chipmetric.Offset), turn))
}

func (s *site) readout() finding {
	direction := func(o backends.Origin) finding {
		if !o.Measured {
			return unjudged(readout)
		}
		return change(readout, o, o.Former/2, o.Value/2, o.Stderr/2)
	}
	up, down := direction(s.of(chipmetric.ZeroToOne)), direction(s.of(chipmetric.OneToZero))
	f := clearest(up, down)
	if up.excess > 0 && down.excess > 0 {
		f.excess, f.stderr = up.excess+down.excess, math.Hypot(up.stderr, down.stderr)
	}
	return f
}

// perRadian is the average error of a small turn of the site's gate, over the square of its angle.
func (s *site) perRadian() float64 { return []float64{1.0 / 6, 1.0 / 5}[len(s.qubits)-1] }

func (s *site) overrotation() finding {
	found := []finding{unjudged(overrotation)}
	for _, o := range s.figures {
		if o.Quantity == chipmetric.Angle.Name || o.Quantity == chipmetric.StrayAngle.Name {
			found = append(found, ofSquare(overrotation, o, s.perRadian()))
		}
	}
	return clearest(found...)
}

func (s *site) coupling() finding {
	return ofSquare(coupling, s.of(chipmetric.ZZRate), math.Pow(math.Pi*s.gateTime()*1e-9, 2)/5)
}

// gateError is what is left of the benchmark's error once over-rotation and relaxation have had their share.
func (s *site) gateError(sites map[string]*site) finding {
	o, ns := s.of(chipmetric.GateError), s.gateTime()
	if len(s.qubits) == 1 {
		ns = s.base.Qubits[s.qubits[0]].GateTime
	} else if e := cmp.Or(s.base.Edge(s.qubits[0], s.qubits[1]), s.base.Edge(s.qubits[1], s.qubits[0])); e.Time == 0 {
		ns = 0
	}
	if !o.Measured || s.overrotation().status != schemas.StatusOK {
		return unjudged(gateError)
	}
	stderr, formerTurn := o.Stderr, 0.0
	for _, angle := range s.figures {
		if angle.Quantity == chipmetric.Angle.Name && angle.Measured {
			stderr = math.Hypot(stderr, 2*s.perRadian()*angle.Value*angle.Stderr)
			formerTurn = max(formerTurn, s.perRadian()*angle.Former*angle.Former)
		}
	}
	var before, after []*backends.Qubit
	for _, q := range s.qubits {
		before, after = append(before, &s.base.Qubits[q]), append(after, &s.twin.Qubits[q])
		own := sites[fmt.Sprint(q)]
		for i, lifetime := range []backends.Origin{own.of(chipmetric.T1), own.of(chipmetric.T2)} {
			if lifetime.Measured {
				_, _, spread := rate(lifetime)
				stderr = math.Hypot(stderr, float64(i+1)*s.perRadian()*ns*1e-9*spread)
			} else if lifetime.Note == decay.FullyDecayed || lifetime.Note == "" && lifetime.Former > 0 {
				return unjudged(gateError)
			}
		}
	}
	// A reported error includes relaxation, and is at least that.
	relaxedBefore, relaxedAfter := noisekind.RelaxationError(ns, before...), noisekind.RelaxationError(ns, after...)
	expected := max(o.Former-formerTurn, relaxedBefore) + max(0, relaxedAfter-relaxedBefore)
	return change(gateError, o, expected, o.Held, stderr)
}
