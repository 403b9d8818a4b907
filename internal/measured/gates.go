package measured

import (
	"math"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/noisekind"
	"github.com/qplumb/qplumb/schemas"
)

// Of the 24 one-qubit Cliffords, 4 need no pulse, 4 a half turn and 16 a quarter turn.
const pulseless, halfTurnShare = 4.0 / 24, 4.0 / 20

// process and average convert between the process fidelity and the average error of a gate on so many qubits.
func process(averageError float64, width int) float64 {
	return 1 - averageError*(1+math.Ldexp(1, -width))
}

func average(fidelity float64, width int) float64 {
	return (1 - fidelity) / (1 + math.Ldexp(1, -width))
}

// turned is the process fidelity of an unwanted turn about a Pauli axis.
func turned(angle float64) float64 { return (1 + math.Cos(angle)) / 2 }

// coherentFidelity is that of the unwanted turns in a coupler's gate.
func (c chip) coherentFidelity(gate circuit.Gate, a, b int) float64 {
	return turned(c.strength(backends.Overrotation, gate, a, b)) * turned(c.stray(gate, a, b)) * turned(c.stray(gate, b, a))
}

// pulseCoherence is the same for the mean pulse of a random Clifford.
func (c chip) pulseCoherence(q int) float64 {
	pulses := c.pulses()
	if len(c.Basis) == 0 || len(pulses) == 0 {
		pulses = []circuit.Gate{circuit.U}
	}
	quarter, half := pulses[0], pulses[len(pulses)-1]
	return (1-halfTurnShare)*turned(c.strength(backends.Overrotation, quarter, q)) + halfTurnShare*turned(c.strength(backends.Overrotation, half, q))
}

// halfTurnFailure is the chance that a half turn leaves a qubit in 0.
func (c chip) halfTurnFailure(q int) float64 {
	qubit, pulses := &c.Qubits[q], c.pulses()
	failed := max(0, qubit.GateError-noisekind.RelaxationError(qubit.GateTime, qubit))
	if qubit.T1 > 0 {
		failed -= math.Expm1(-qubit.GateTime / qubit.T1)
	}
	half := pulses[len(pulses)-1]
	return failed + 1 - turned(c.strength(backends.Overrotation, half, q)) + average(c.randomFidelity(half, q), 1)
}

// heldError returns the reported error that leaves a gate with the measured one, once the twin has added its unwanted turns.
func heldError(o *backends.Origin, coherent float64) float64 {
	const worst = 0.74 // more would be no gate at all, and 1 marks a dead one
	o.Held = rounded(min(max(0, average(process(o.Value, len(o.Qubits))/coherent, len(o.Qubits))), worst))
	return o.Held
}

func (b *builder) pulseError(q int) {
	former := b.base.Qubits[q].GateError
	if former < 1 {
		former = average(process(former, 1)*b.base.pulseCoherence(q)*b.base.randomFidelity(b.base.pulses()[0], q), 1)
	}
	if o, measured := b.take(at(chipmetric.GateError, q), former); measured {
		o.Value = average(process(o.Value, 1)/b.drivenPulseFidelity(q), 1)
		b.twin.Qubits[q].GateError = heldError(o, b.twin.pulseCoherence(q))
	}
}

// pairError sets both directions of a coupler, which are one pulse between different one-qubit gates.
func (b *builder) pairError(x, y int) {
	row, edge := b.rows[at(chipmetric.GateError, x, y)], edgeOf(b.base.Device, x, y)
	if ran := operands(row); ran != nil {
		edge = edgeOf(b.base.Device, ran[0], ran[1])
	}
	gate, former := entangler(edge), edge.Error
	if former < 1 {
		former = average(process(former, 2)*b.base.coherentFidelity(gate, x, y)*b.base.randomFidelity(gate, x, y), 2)
	}
	o, measured := b.take(at(chipmetric.GateError, x, y), former)
	if !measured {
		return
	}
	o.Value = average(process(o.Value, 2)/b.waitFidelity(row, x, y, edge.Time)/b.drivenLayerFidelity(row, edge), 2)
	held := heldError(o, b.twin.coherentFidelity(gate, x, y))
	for i := range b.twin.Edges {
		if e := &b.twin.Edges[i]; min(e.From, e.To) == x && max(e.From, e.To) == y && !e.Dead() {
			e.Error = held
		}
	}
}

func operands(row *schemas.Metric) []int {
	if row == nil {
		return nil
	}
	qubits, _ := schemas.Lookup[[]int](row.Scoring, chipmetric.Operands)
	return qubits
}

// waitFidelity is the process fidelity of all that the twin does to a pair while it waits in a layer of its benchmark.
// Gates start as late as they can, so the wait for the slowest one follows on that of a Clifford without a pulse.
// The random Cliffords keep errors from adding up between layers, so their fidelities multiply.
func (b *builder) waitFidelity(row *schemas.Metric, x, y int, gateTime float64) float64 {
	wait, _ := row.Scoring.Number(chipmetric.WaitNS)
	fidelity := 1.0
	mean := func(chance, pulse float64, of func(ns float64) float64) {
		fidelity *= (1-chance)*of(0) + chance*of(pulse)
	}
	for _, q := range []int{x, y} {
		qubit, sigma, offset := &b.twin.Qubits[q], b.twin.sigma(q), b.twin.offset(q)
		for _, n := range b.twin.neighbours[q] {
			rate := b.twin.zz(q, n) - b.twin.drivenZZ(q, n)
			switch {
			case rate == 0 || q == y && n == x:
			case b.rows[at(chipmetric.GateError, n)] == nil: // it rests in 0
				offset += rate / 2
			default:
				shared := min(wait, b.waitBeside(row, n, wait+gateTime))
				mean(pulseless*pulseless, qubit.GateTime, func(ns float64) float64 { return turned(math.Pi * rate * (shared + ns) * nanosecond) })
			}
		}
		mean(pulseless, qubit.GateTime, func(ns float64) float64 {
			radians := 2 * math.Pi * (wait + ns) * nanosecond
			detuned := (1 + math.Cos(offset*radians)*math.Exp(-sigma*sigma*radians*radians/2)) / 2
			return detuned * process(noisekind.RelaxationError(wait+ns, qubit), 1)
		})
	}
	return fidelity
}

// gateBeside returns the row of the gate that a qubit has in a row's layer, or nil.
func (b *builder) gateBeside(row *schemas.Metric, q int) *schemas.Metric {
	for _, n := range b.twin.neighbours[q] {
		if other := b.rows[at(chipmetric.GateError, q, n)]; other != nil && other.Scoring.Get(chipmetric.Layer) == row.Scoring.Get(chipmetric.Layer) {
			return other
		}
	}
	return nil
}

// waitBeside is how long a qubit waits at the start of a row's layer: all of it, unless it has a gate there.
func (b *builder) waitBeside(row *schemas.Metric, q int, layer float64) float64 {
	if other := b.gateBeside(row, q); other != nil {
		wait, _ := other.Scoring.Number(chipmetric.WaitNS)
		return wait
	}
	return layer
}
