package noisemodel

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/schedule"
)

// event is something that happens at one instant of a circuit.
type event struct {
	time float64
	kind eventKind
	// subject is the index of the operation, or the qubit of a slice.
	subject int
	// length is that of the relaxation which a slice applies.
	length float64
}

type eventKind uint8

const (
	opens  eventKind = iota // an operation ends its qubits' waits, and acts later
	acts                    // an operation takes effect
	decays                  // a slice of a long wait
)

// listEvents puts a scheduled circuit in the order of time, since ZZ coupling ties the waits of neighbours together.
func (t *Model) listEvents(c *circuit.Circuit) []event {
	t.events = t.events[:0]
	free := slices.Repeat([]float64{math.Inf(1)}, c.Qubits)
	for i := range c.Ops {
		op, start, length := &c.Ops[i], t.times.Start[i], t.times.Length[i]
		if op.Gate == circuit.Barrier || op.Gate == circuit.Delay {
			continue
		}
		if !t.isVirtual(op) {
			for q := range op.Qubits() {
				if start > free[q]+schedule.Tolerance {
					t.sliceWait(q, free[q], start-free[q])
				}
				free[q] = start + length
			}
		}
		if t.idle.steady != nil && op.Gate.IsUnitary() && length > 0 {
			t.events = append(t.events, event{time: start, kind: opens, subject: i})
			start += length / 2
		}
		t.events = append(t.events, event{time: start, kind: acts, subject: i})
	}
	slices.SortStableFunc(t.events, func(a, b event) int { return cmp.Compare(a.time, b.time) })
	return t.events
}

const (
	// A wait is left whole if that is wrong by less than wholeError in any coherence, and else sliced to within slicedError.
	wholeError, slicedError = 1e-3, 1e-4
	mostSlices              = 4096
	// After this many T1 nothing is left to decay.
	lifetimes = 20
)

// sliceWait spreads the relaxation of a long wait over several instants. A qubit that decays turns its neighbours the other
// way from then on, so their phases are an integral over the time of the decay. The instants are those of Gauss–Legendre
// quadrature, and each has the chance of decay that the rule gives it. That needs far fewer slices than even ones would.
func (t *Model) sliceWait(q int, from, wait float64) {
	t1, turning := t.device.Qubits[q].T1, 0.0
	for _, d := range []*drift{t.idle.waiting, t.idle.steady} {
		for _, c := range d.couplingsOf(q) {
			if t.index[c.neighbour] >= 0 {
				turning += 2 * math.Abs(c.angle)
			}
		}
	}
	if t1 == 0 {
		return
	}
	wait = min(wait, lifetimes*t1)
	decayed := -math.Expm1(-wait / t1)
	if decayed*turning*wait/2 < wholeError {
		return
	}
	n := quadratureNodes(wait*math.Hypot(turning, 1/t1), slicedError/decayed)
	at, chance, total := make([]float64, n), make([]float64, n), 0.0
	quad.Legendre{}.FixedLocations(at, chance, 0, wait)
	if at[0] > at[n-1] {
		slices.Reverse(at) // the weights are symmetric
	}
	for i := range chance {
		chance[i] *= math.Exp(-at[i] / t1)
		total += chance[i]
	}
	left := math.Exp(-wait / t1)
	for i := n - 1; i >= 0; i-- {
		share := chance[i] * decayed / total
		t.events = append(t.events, event{time: from + at[i], kind: decays, subject: q, length: t1 * math.Log1p(share/left)})
		left += share
	}
}

// quadratureNodes is the fewest with which Gauss–Legendre averages a wave of so many radians to within the error.
func quadratureNodes(radians, tolerance float64) (n int) {
	logFactorial := func(n int) float64 {
		value, _ := math.Lgamma(float64(n + 1))
		return value
	}
	for n = 1; n < mostSlices; n++ {
		if float64(2*n)*math.Log(radians)+4*logFactorial(n)-3*logFactorial(2*n) <= math.Log(float64(2*n+1)*tolerance) {
			break
		}
	}
	return n
}

// addSlice brings q's couplings up to the event's time, and lets it relax.
func (t *Model) addSlice(e event) {
	q := e.subject
	for _, d := range []*drift{t.idle.waiting, t.idle.steady} {
		for _, c := range d.couplingsOf(q) {
			if shared := e.time - max(d.since[q], d.since[c.neighbour]); shared > schedule.Tolerance && d.started[c.neighbour] {
				if step := c.angle*shared - *c.sliced; step != 0 {
					t.program.Add(noisy.Slice(t.index[q], t.index[c.neighbour], step, 0))
				}
				*c.sliced = c.angle * shared
			}
		}
	}
	t.addRelaxation(q, e.length)
	t.idle.relaxed[q] += e.length
}
