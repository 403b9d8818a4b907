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
	"github.com/qplumb/qplumb/stages/protocols/characterise/internal/fitting"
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
	// gross marks a fault that left no signal to fit, and so has a status in place of a value.
	gross bool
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
	// Random sequences also fail for want of a working qubit, or of any gate near the intended one.
	const ruinous = 0.03
	for i, f := range findings {
		if f.gross && f.kind == gateError && slices.ContainsFunc(findings, func(other finding) bool {
			elsewhere := other.kind != gateError || len(other.qubits) < len(f.qubits)
			return elsewhere && (other.gross || other.excess > ruinous && other.kind != readout) && slices.ContainsFunc(other.qubits, func(q int) bool { return slices.Contains(f.qubits, q) })
		}) {
			findings[i].gross, findings[i].status = false, notMeasured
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

func gross(kind, status string) finding { return finding{kind: kind, status: status, gross: true} }

// ofTurn is the finding for an unwanted turn, whose figure's own change decides whether it is chance.
func ofTurn(kind string, o backends.Origin, sigmas float64, errorOf func(figure float64) float64) finding {
	if !o.Measured {
		return unjudged(kind)
	}
	size := math.Abs(o.Value)
	f := change(kind, o, errorOf(math.Abs(o.Former)), errorOf(size), errorOf(size+o.Stderr)-errorOf(size))
	f.sigmas = math.Copysign(sigmas, f.excess)
	return f
}

// ofAngle is that for a fixed turn of so many radians for each unit of the figure. More than a half turn counts as one.
func (s *site) ofAngle(kind string, o backends.Origin, radians float64) finding {
	return ofTurn(kind, o, measured.Sigmas(o), func(figure float64) float64 { return 2 * s.perRadian() * (1 - math.Cos(min(figure*radians, math.Pi))) })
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
		return gross(relaxation, decay.FullyDecayed)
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
		return gross(dephasing, decay.FullyDecayed)
	}
	sigma, radians := s.of(chipmetric.Sigma), 2*math.Pi*seconds
	if t2.Measured && sigma.Note == decay.FullyDecayed { // only an echo leaves any coherence
		return gross(dephasing, decay.FullyDecayed)
	}
	spread := ofTurn(dephasing, sigma, measured.SigmasGiven(sigma, t2.Value), func(hertz float64) float64 { return -math.Expm1(-hertz*hertz*radians*radians/2) / 3 })
	return clearest(pure, spread, s.ofAngle(dephasing, s.of(chipmetric.Offset), radians))
}

func (s *site) readout() finding {
	direction := func(o backends.Origin) finding {
		if !o.Measured {
			return unjudged(readout)
		}
		return change(readout, o, o.Former/2, o.Value/2, o.Stderr/2)
	}
	if q := s.base.Qubits[s.qubits[0]]; s.of(chipmetric.OneToZero).Note == fitting.NoContrast && q.ZeroToOne+q.OneToZero < 0.5 {
		return gross(readout, fitting.NoContrast)
	}
	up, down := direction(s.of(chipmetric.ZeroToOne)), direction(s.of(chipmetric.OneToZero))
	if s.of(chipmetric.T1).Note == decay.FullyDecayed || s.of(chipmetric.GateError).Note == decay.FullyDecayed {
		down = unjudged(readout) // nothing says how often the 1 was there to be read
	}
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
			found = append(found, s.ofAngle(overrotation, o, 1))
		}
	}
	return clearest(found...)
}

func (s *site) coupling() finding {
	return s.ofAngle(coupling, s.of(chipmetric.ZZRate), math.Pi*s.gateTime()*1e-9)
}

// gateError is what is left of the benchmark's error once over-rotation and relaxation have had their share.
func (s *site) gateError(sites map[string]*site) finding {
	o, ns := s.of(chipmetric.GateError), s.gateTime()
	if len(s.qubits) == 1 {
		ns = s.base.Qubits[s.qubits[0]].GateTime
	} else if e := cmp.Or(s.base.Edge(s.qubits[0], s.qubits[1]), s.base.Edge(s.qubits[1], s.qubits[0])); e.Time == 0 {
		ns = 0
	}
	if s.ruined(o, sites) {
		return gross(gateError, o.Note)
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

// ruined says that even short sequences of a gate fail, though the baseline's is good and its qubits can be read.
func (s *site) ruined(gate backends.Origin, sites map[string]*site) bool {
	// Poor readout lowers the amplitude long before it hides a decay.
	worst := map[string]float64{decay.LowAmplitude: 0.15, decay.FullyDecayed: 0.6}[gate.Note]
	unread := func(q int) bool {
		up, down := sites[fmt.Sprint(q)].of(chipmetric.ZeroToOne), sites[fmt.Sprint(q)].of(chipmetric.OneToZero)
		return !down.Measured || up.Value+down.Value > worst
	}
	return worst > 0 && gate.Former < []float64{0.005, 0.05}[len(s.qubits)-1] && !slices.ContainsFunc(s.qubits, unread)
}
