package noisemodel

import (
	"math"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/schedule"
)

const secondsPerNanosecond = 1e-9

// idleNoise is what happens to waiting qubits. Its slices are indexed by device qubit.
type idleNoise struct {
	// detuning is the standard deviation of the phase gained in a nanosecond.
	detuning []float64
	// couplings is nil if the device has no ZZ noise.
	couplings [][]coupling
	// since is when the qubit's present wait began. Until it is started, a qubit is in |0⟩.
	since   []float64
	started []bool
}

// coupling is ZZ noise, as the angle of rzz gained in a nanosecond.
type coupling struct {
	neighbour int
	angle     float64
}

func newIdleNoise(device *backends.Device) *idleNoise {
	n := len(device.Qubits)
	idle := &idleNoise{detuning: make([]float64, n), since: make([]float64, n), started: make([]bool, n)}
	harmful := false
	for q, qubit := range device.Qubits {
		for _, noise := range device.Noise {
			if noise.Kind == backends.Detuning && lists(noise, q) {
				idle.detuning[q] = math.Hypot(idle.detuning[q], 2*math.Pi*noise.Strength*secondsPerNanosecond)
			}
		}
		harmful = harmful || qubit.T1 > 0 || qubit.T2 > 0 || idle.detuning[q] > 0
	}
	for _, edge := range device.Edges {
		a, b := edge.From, edge.To
		if a > b && device.Edge(b, a) != nil {
			continue
		}
		if angle := math.Pi * zzRate(device, a, b) * secondsPerNanosecond; angle != 0 {
			if idle.couplings == nil {
				idle.couplings = make([][]coupling, n)
			}
			idle.couplings[a] = append(idle.couplings[a], coupling{b, angle})
			idle.couplings[b] = append(idle.couplings[b], coupling{a, angle})
		}
	}
	if !harmful && idle.couplings == nil {
		return nil
	}
	return idle
}

func zzRate(device *backends.Device, a, b int) (hertz float64) {
	for _, noise := range device.Noise {
		onEdge := noise.Edge == nil || *noise.Edge == [2]int{a, b} || *noise.Edge == [2]int{b, a}
		if noise.Kind == backends.ZZ && onEdge && (lists(noise, a) || lists(noise, b)) {
			hertz += noise.Strength
		}
	}
	return hertz
}

func (idle *idleNoise) reset() {
	clear(idle.since)
	clear(idle.started)
}

// endWaits appends the noise of the waits that an operation ends.
func (t *Model) endWaits(op *circuit.Op, start, length float64) {
	t.endWait(int(op.A), start, length)
	if isPair(op.Gate) {
		t.endWait(int(op.B), start, length)
	}
}

func (t *Model) endWait(q int, start, length float64) {
	idle := t.idle
	if wait := start - idle.since[q]; wait > schedule.Tolerance {
		if idle.couplings != nil {
			t.addCouplings(q, start)
		}
		if idle.started[q] {
			if idle.detuning[q] > 0 {
				t.program.Add(noisy.Detuning(t.index[q], idle.detuning[q]*wait))
			}
			if population, coherence := decay(&t.device.Qubits[q], wait); coherence < 1 {
				t.program.Add(noisy.Relaxation(t.index[q], population, coherence))
			}
		}
	}
	idle.since[q], idle.started[q] = start+length, true
}

// addCouplings appends the ZZ phase that q and each neighbour gained while both
// waited. A qubit that is still in |0⟩, as an unused one is, only turns the other.
func (t *Model) addCouplings(q int, now float64) {
	idle := t.idle
	for _, c := range idle.couplings[q] {
		shared := now - max(idle.since[q], idle.since[c.neighbour])
		switch angle := c.angle * shared; {
		case shared <= schedule.Tolerance:
		case idle.started[q] && idle.started[c.neighbour]:
			t.program.Add(noisy.Rotation(circuit.Two(circuit.RZZ, t.index[q], t.index[c.neighbour], angle)))
		case idle.started[q]:
			t.program.Add(noisy.Rotation(circuit.One(circuit.RZ, t.index[q], angle)))
		case idle.started[c.neighbour]:
			t.program.Add(noisy.Rotation(circuit.One(circuit.RZ, t.index[c.neighbour], angle)))
		}
	}
}
