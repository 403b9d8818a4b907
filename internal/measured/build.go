package measured

import (
	"cmp"
	"context"
	"math"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

const nanosecond = 1e-9

// A rate or angle within so many standard errors of 0 is held as 0, so that a twin gets no noise that is only chance.
const significant = 3

type builder struct {
	base, twin chip
	rows       map[place]*schemas.Metric
	// earlier are the base's own origins, if it is a measured twin itself.
	earlier map[place]backends.Origin
	origins []*backends.Origin
}

// Build returns the base with the fits' trusted values in place of its own. Its Origins account for every figure.
func Build(ctx context.Context, base *backends.Device, fits pipeline.Inputs) (*backends.Device, error) {
	if err := Check(base, fits); err != nil {
		return nil, err
	}
	rows, err := read(ctx, base, fits)
	if err != nil {
		return nil, err
	}
	b := &builder{base: chipOf(base), twin: chipOf(base.Clone()), rows: rows, earlier: map[place]backends.Origin{}}
	for _, o := range base.Origins {
		b.earlier[placeOfOrigin(o)] = o
	}
	b.twin.Noise, b.twin.Origins = b.inherited(), nil
	// Each step takes out of its figures what the earlier ones explain.
	for _, step := range []struct {
		qubit func(q int)
		pair  func(a, b int)
	}{{b.lifetimes, b.coupling}, {b.detuning, b.pairAngles}, {b.pulseAngles, b.pairError}, {qubit: b.pulseError}, {qubit: b.readout}, {qubit: b.midCircuit}} {
		for q := range base.Qubits {
			step.qubit(q)
		}
		for i := 0; step.pair != nil && i < len(b.base.pairs); i++ {
			step.pair(b.base.pairs[i][0], b.base.pairs[i][1])
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	for _, o := range b.origins {
		o.Value, o.Stderr, o.Former, o.Held = rounded(o.Value), rounded(o.Stderr), rounded(o.Former), rounded(o.Held)
		b.twin.Origins = append(b.twin.Origins, *o)
	}
	return b.twin.Device, nil
}

func placeOfOrigin(o backends.Origin) place {
	p := place{o.Quantity, o.Gate, o.Qubits[0], -1}
	if len(o.Qubits) == 2 {
		p.b = o.Qubits[1]
	}
	return p
}

// rounded keeps six digits, so that the last bits of a fit, which differ between CPUs, rarely reach the twin's digest.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 5, 64), 64)
	return x
}

func (b *builder) has(p place) bool { return trusted(b.rows[p]) }

// take records a figure's origin, and says whether there is a new value.
func (b *builder) take(p place, former float64) (o *backends.Origin, measured bool) {
	o = &backends.Origin{Quantity: p.quantity, Gate: p.gate, Qubits: p.qubits(), Time: b.base.Date, Value: former, Former: former, Held: former}
	b.origins = append(b.origins, o)
	row := b.rows[p]
	if earlier, known := b.earlier[p]; known && !trusted(row) {
		*o = earlier
	}
	if row == nil {
		return o, false
	}
	if !trusted(row) {
		o.Note = row.Status
		return o, false
	}
	o.Measured, o.Time, o.Value, o.Held = true, row.Scoring.Text(chipmetric.Time), row.Value, row.Value
	if !math.IsNaN(row.Stderr) && !math.IsInf(row.Stderr, 0) {
		o.Stderr = row.Stderr
	}
	return o, true
}

// addIfSignificant gives the twin a noise of the origin's value, which goes into the field that size points to.
func (b *builder) addIfSignificant(o *backends.Origin, n *backends.Noise, size *float64) {
	if o.Held = 0; math.Abs(o.Value) > significant*o.Stderr {
		o.Held = rounded(o.Value)
		*size = o.Held
		b.twin.Noise = append(b.twin.Noise, *n)
	}
}

func (b *builder) lifetimes(q int) {
	qubit := &b.twin.Qubits[q]
	if t1, measured := b.take(at(chipmetric.T1, q), qubit.T1*nanosecond); measured {
		qubit.T1 = rounded(t1.Value / nanosecond)
	}
	t2, measured := b.take(at(chipmetric.T2, q), qubit.T2*nanosecond)
	if measured {
		qubit.T2 = rounded(t2.Value / nanosecond)
	}
	if qubit.T1 > 0 && (qubit.T2 == 0 || qubit.T2 > 2*qubit.T1) {
		qubit.T2 = 2 * qubit.T1
	}
	t2.Held = qubit.T2 * nanosecond
}

func (b *builder) coupling(x, y int) {
	o, measured := b.take(at(chipmetric.ZZRate, x, y), b.base.zz(x, y))
	if !measured {
		return
	}
	// A vendor may report a rate that its twin does not use.
	o.Former = cmp.Or(o.Former, edgeOf(b.base.Device, x, y).Coupling)
	n := backends.Noise{Kind: backends.ZZ, Edge: &[2]int{x, y}, DuringGates: b.actsDuringGates(x, y, o.Value)}
	b.addIfSignificant(o, &n, &n.Strength)
	for i := range b.twin.Edges {
		if e := &b.twin.Edges[i]; min(e.From, e.To) == x && max(e.From, e.To) == y {
			e.Coupling = 0 // or from_calibration would add it once more
		}
	}
}

func (b *builder) detuning(q int) {
	spread := backends.Noise{Kind: backends.Detuning, Qubits: []int{q}}
	mean := spread
	if o, measured := b.take(at(chipmetric.Sigma, q), b.base.sigma(q)); measured {
		// Its square is what is fitted, so only the interval says whether it differs from 0.
		if o.Held = 0; b.rows[at(chipmetric.Sigma, q)].Lower > 0 {
			o.Held, spread.Strength = o.Value, rounded(o.Value)
			b.twin.Noise = append(b.twin.Noise, spread)
		}
	}
	o, measured := b.take(at(chipmetric.Offset, q), b.base.offset(q))
	if !measured {
		return
	}
	// The twin's own ZZ with resting neighbours gives half its rate, whatever the fit was told of it.
	removed, _ := b.rows[at(chipmetric.Offset, q)].Scoring.Number(chipmetric.ZZRemoved)
	o.Value += removed
	for _, n := range b.twin.neighbours[q] {
		o.Value -= b.twin.zz(q, n) / 2
		if p := at(chipmetric.ZZRate, q, n); removed == 0 && b.has(p) && b.rows[p].Stderr > 0 {
			o.Stderr = math.Hypot(o.Stderr, b.rows[p].Stderr/2)
		}
	}
	b.addIfSignificant(o, &mean, &mean.Offset)
}

func (b *builder) pulseAngles(q int) {
	for _, gate := range b.base.pulses() {
		if o, measured := b.take(ofPulse(gate, q), b.base.strength(backends.Overrotation, gate, q)); measured {
			n := backends.Noise{Kind: backends.Overrotation, Qubits: []int{q}, Gates: []circuit.Gate{gate}}
			b.addIfSignificant(o, &n, &n.Strength)
		}
	}
}

func (b *builder) pairAngles(x, y int) {
	gate, pair := entangler(edgeOf(b.base.Device, x, y)), [2]int{x, y}
	if o, measured := b.take(at(chipmetric.Angle, x, y), b.base.strength(backends.Overrotation, gate, x, y)); measured {
		n := backends.Noise{Kind: backends.Overrotation, Edge: &pair, Gates: []circuit.Gate{gate}}
		b.addIfSignificant(o, &n, &n.Strength)
	}
	for end, q := range pair {
		if p := ofStray(q, pair[1-end]); b.rows[p] == nil && !b.earlier[p].Measured {
			continue
		}
		if o, measured := b.take(ofStray(q, pair[1-end]), b.base.stray(gate, q, pair[1-end])); measured {
			n := backends.Noise{Kind: backends.StrayTurn, Edge: &pair, Qubits: []int{q}, Gates: []circuit.Gate{gate}}
			b.addIfSignificant(o, &n, &n.Strength)
		}
	}
}

func (b *builder) readout(q int) {
	qubit := &b.twin.Qubits[q]
	up, measuredUp := b.take(at(chipmetric.ZeroToOne, q), qubit.ZeroToOne)
	if measuredUp {
		qubit.ZeroToOne = rounded(up.Value)
	}
	down, measured := b.take(at(chipmetric.OneToZero, q), qubit.OneToZero)
	if !measured {
		return
	}
	// The half turn that prepared the 1 fails now and then, and the twin's will too.
	if failed := b.twin.halfTurnFailure(q); failed < 0.25 {
		down.Value = max(0, down.Value-failed*(1-qubit.ZeroToOne)) / (1 - failed)
		if pulse := b.rows[at(chipmetric.GateError, q)]; trusted(pulse) && pulse.Stderr > 0 {
			down.Stderr = math.Hypot(down.Stderr, pulse.Stderr)
		}
	}
	down.Held, qubit.OneToZero = down.Value, rounded(down.Value)
	if measuredUp && b.has(at(chipmetric.T1, q)) && b.has(at(chipmetric.GateError, q)) {
		qubit.Uncalibrated = false
	}
}

func (b *builder) midCircuit(q int) {
	up, down, reset := at(chipmetric.FlipUp, q), at(chipmetric.FlipDown, q), at(chipmetric.ResetError, q)
	former := func(kind backends.NoiseKind, of func(*backends.Noise) float64) float64 {
		return b.base.sum(kind, []int{q}, of)
	}
	if b.has(up) && b.has(down) {
		u, _ := b.take(up, former(backends.MeasurementFlip, func(n *backends.Noise) float64 { return n.FlipUp }))
		d, _ := b.take(down, former(backends.MeasurementFlip, func(n *backends.Noise) float64 { return n.FlipDown }))
		u.Held, d.Held = rounded(min(max(u.Value, 0), 0.5)), rounded(min(max(d.Value, 0), 0.5))
		b.twin.Noise = append(b.twin.Noise, backends.Noise{Kind: backends.MeasurementFlip, Qubits: []int{q}, FlipUp: u.Held, FlipDown: d.Held})
	}
	if b.rows[reset] == nil {
		return
	}
	if o, measured := b.take(reset, b.base.strength(backends.ResetError, circuit.ID, q)); measured {
		o.Held = rounded(min(max(o.Value, 0), 1))
		b.twin.Noise = append(b.twin.Noise, backends.Noise{Kind: backends.ResetError, Qubits: []int{q}, Strength: o.Held})
	}
}
