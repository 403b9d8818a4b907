package noisemodel

import (
	"math"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/schedule"
)

const secondsPerNanosecond = 1e-9

// idleNoise is what the passing of time does to qubits. Its slices are indexed by device qubit.
type idleNoise struct {
	// waiting acts from the end of one operation to the start of the next.
	waiting *drift
	// steady acts from the middle of one gate to the middle of the next. It is nil unless some noise goes on during gates.
	steady *drift
	// relaxed is how much of the present wait's relaxation its slices have applied.
	relaxed []float64
}

// drift is phases that grow with time.
type drift struct {
	// spread and offset are the standard deviation and the mean of the phase gained in a nanosecond.
	spread, offset []float64
	// couplings is nil if there is no ZZ noise.
	couplings [][]coupling
	// since is when the qubit's present stretch began. Until it is started, a qubit is in |0⟩.
	since   []float64
	started []bool
}

// coupling is ZZ noise, as the angle of rzz gained in a nanosecond.
type coupling struct {
	neighbour int
	angle     float64
	// sliced is the angle that slices have applied in the present stretch. Both ends share it.
	sliced *float64
}

func newIdleNoise(device *backends.Device) *idleNoise {
	idle := &idleNoise{relaxed: make([]float64, len(device.Qubits))}
	waiting, harmful := newDrift(device, false)
	idle.waiting = waiting
	if steady, acts := newDrift(device, true); acts {
		idle.steady = steady
		// A qubit draws one detuning for both, so they would add plainly where they should add in squares.
		for q, spread := range steady.spread {
			waiting.spread[q] = math.Hypot(waiting.spread[q], spread) - spread
		}
	}
	for _, qubit := range device.Qubits {
		harmful = harmful || qubit.T1 > 0 || qubit.T2 > 0
	}
	if !harmful && idle.steady == nil {
		return nil
	}
	return idle
}

func newDrift(device *backends.Device, duringGates bool) (d *drift, acts bool) {
	n := len(device.Qubits)
	d = &drift{spread: make([]float64, n), offset: make([]float64, n), since: make([]float64, n), started: make([]bool, n)}
	for q := range device.Qubits {
		for _, noise := range device.Noise {
			if noise.Kind == backends.Detuning && noise.DuringGates == duringGates && lists(noise, q) {
				d.spread[q] = math.Hypot(d.spread[q], 2*math.Pi*noise.Strength*secondsPerNanosecond)
				d.offset[q] += 2 * math.Pi * noise.Offset * secondsPerNanosecond
			}
		}
		acts = acts || d.spread[q] > 0 || d.offset[q] != 0
	}
	for _, edge := range device.Edges {
		a, b := edge.From, edge.To
		if a > b && device.Edge(b, a) != nil {
			continue
		}
		if angle := math.Pi * zzRate(device, a, b, duringGates) * secondsPerNanosecond; angle != 0 {
			if d.couplings == nil {
				d.couplings = make([][]coupling, n)
			}
			sliced := new(float64)
			d.couplings[a] = append(d.couplings[a], coupling{b, angle, sliced})
			d.couplings[b] = append(d.couplings[b], coupling{a, angle, sliced})
		}
	}
	return d, acts || d.couplings != nil
}

func zzRate(device *backends.Device, a, b int, duringGates bool) (hertz float64) {
	for _, noise := range device.Noise {
		if noise.Kind == backends.ZZ && noise.DuringGates == duringGates && onEdge(noise, a, b) && (lists(noise, a) || lists(noise, b)) {
			hertz += noise.Strength
		}
	}
	return hertz
}

func onEdge(noise backends.Noise, a, b int) bool {
	return noise.Edge == nil || *noise.Edge == [2]int{a, b} || *noise.Edge == [2]int{b, a}
}

// couplingsOf returns none for a drift that is nil.
func (d *drift) couplingsOf(q int) []coupling {
	if d == nil || d.couplings == nil {
		return nil
	}
	return d.couplings[q]
}

func (idle *idleNoise) reset() {
	clear(idle.relaxed)
	for _, d := range []*drift{idle.waiting, idle.steady} {
		if d == nil {
			continue
		}
		clear(d.since)
		clear(d.started)
		for _, couplings := range d.couplings {
			for _, c := range couplings {
				*c.sliced = 0
			}
		}
	}
}

// endWaits appends the noise of the waits that an operation ends.
func (t *Model) endWaits(op *circuit.Op, start, length float64) {
	t.endWait(int(op.A), start, length)
	if isPair(op.Gate) {
		t.endWait(int(op.B), start, length)
	}
}

func (t *Model) endWait(q int, start, length float64) {
	d := t.idle.waiting
	if wait := start - d.since[q]; wait > schedule.Tolerance {
		t.addDrift(d, q, start)
		if wait -= t.idle.relaxed[q]; d.started[q] && wait > schedule.Tolerance {
			t.addRelaxation(q, wait)
		}
		t.idle.relaxed[q] = 0
	}
	d.since[q], d.started[q] = start+length, true
}

// endSteady appends the phases that an operation's qubits gained, in gates and waits, up to the instant at which it acts.
func (t *Model) endSteady(op *circuit.Op, now float64) {
	d := t.idle.steady
	for q := range op.Qubits() {
		if now-d.since[q] > schedule.Tolerance {
			t.addDrift(d, q, now)
		}
		d.since[q], d.started[q] = now, true
	}
}

func (t *Model) addRelaxation(q int, time float64) {
	if population, coherence := decay(&t.device.Qubits[q], time); coherence < 1 {
		t.program.Add(noisy.Relaxation(t.index[q], population, coherence))
	}
}

// addDrift appends the phases of q's present stretch, and those that it shared with each neighbour.
// A qubit that is still in |0⟩, as an unused one is, only turns the other.
func (t *Model) addDrift(d *drift, q int, now float64) {
	for _, c := range d.couplingsOf(q) {
		shared := now - max(d.since[q], d.since[c.neighbour])
		switch angle := c.angle * shared; {
		case shared <= schedule.Tolerance:
		case *c.sliced != 0:
			t.program.Add(noisy.Slice(t.index[q], t.index[c.neighbour], angle-*c.sliced, angle))
			*c.sliced = 0
		case d.started[q] && d.started[c.neighbour]:
			t.program.Add(noisy.Rotation(circuit.Two(circuit.RZZ, t.index[q], t.index[c.neighbour], angle)))
		case d.started[q]:
			t.program.Add(noisy.Rotation(circuit.One(circuit.RZ, t.index[q], angle)))
		case d.started[c.neighbour]:
			t.program.Add(noisy.Rotation(circuit.One(circuit.RZ, t.index[c.neighbour], angle)))
		}
	}
	if !d.started[q] {
		return
	}
	if d.offset[q] != 0 {
		t.program.Add(noisy.Rotation(circuit.One(circuit.RZ, t.index[q], d.offset[q]*(now-d.since[q]))))
	}
	if d.spread[q] > 0 {
		t.program.Add(noisy.Detuning(t.index[q], d.spread[q]*(now-d.since[q])))
	}
}
