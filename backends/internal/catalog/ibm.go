package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/textfile"
)

// FromIBM builds a device from IBM's configuration and properties documents.
// The notes say, a sentence each, what was missing or impossible and what stands in for it.
func FromIBM(configuration, properties []byte) (device *backends.Device, notes []string, err error) {
	return fromIBM("the configuration", configuration, "the properties", properties)
}

func fromIBM(confName string, confText []byte, propsName string, propsText []byte) (*backends.Device, []string, error) {
	var conf ibmConfiguration
	if err := cmp.Or(textfile.UnmarshalJSON(confText, &conf), conf.check()); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", confName, err)
	}
	var props ibmProperties
	if err := textfile.UnmarshalJSON(withoutNaN(propsText), &props); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", propsName, err)
	}
	if len(props.Qubits) != conf.Qubits {
		return nil, nil, fmt.Errorf("%s lists %d qubits, but %s has %d: the two must describe the same device", propsName, len(props.Qubits), confName, conf.Qubits)
	}
	r := ibmReader{conf: &conf, gates: map[gateKey]records{}}
	for _, g := range props.Gates {
		if n := len(g.Qubits); n == 1 || n == 2 {
			r.gates[gateKey{g.Gate, g.Qubits[0], g.Qubits[n-1]}] = g.Parameters
		}
	}
	d := &backends.Device{Name: cmp.Or(conf.Name, props.Name, "ibm"), Basis: ibmBasis}
	d.Date, _ = props.Date.(string)
	d.Tick, d.Grid = conf.timing()
	d.Qubits = r.qubits(props.Qubits)
	d.Edges = r.edges(d.Qubits)
	r.couplings(d.Edges, props.General)
	if len(conf.Coords) == conf.Qubits && !slices.ContainsFunc(conf.Coords, func(c []float64) bool { return len(c) != 2 }) {
		for q, place := range conf.Coords {
			d.Qubits[q].X, d.Qubits[q].Y = place[0], place[1]
		}
	} else {
		borrowPlaces(d)
	}
	if err := cmp.Or(r.err, Check(d)); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", propsName, err)
	}
	return d, r.notes, nil
}

func (c *ibmConfiguration) check() error {
	if c.Qubits < 1 || c.Qubits > circuit.MaxQubits {
		return fmt.Errorf("n_qubits must be from 1 to %d", circuit.MaxQubits)
	}
	for _, pair := range c.Couplings {
		if len(pair) != 2 || pair[0] == pair[1] || min(pair[0], pair[1]) < 0 || max(pair[0], pair[1]) >= c.Qubits {
			return fmt.Errorf("coupling_map has the entry %v, which is not a pair of the %d qubits", pair, c.Qubits)
		}
	}
	if !slices.Contains(c.Basis, "sx") && !slices.Contains(c.Basis, "u2") {
		return errors.New("basis_gates has neither sx nor u2, so circuits cannot be compiled for the device")
	}
	if len(c.Couplings) > 0 && len(c.entanglers()) == 0 {
		return fmt.Errorf("basis_gates has none of the two-qubit gates %s", gateList(entanglers))
	}
	return nil
}

func (c *ibmConfiguration) entanglers() []circuit.Gate {
	return slices.DeleteFunc(slices.Clone(entanglers), func(g circuit.Gate) bool { return !slices.Contains(c.Basis, g.String()) })
}

func (c *ibmConfiguration) timing() (tick, grid float64) {
	if tick = c.Tick; tick < 1e-6 {
		tick *= 1e9 // some snapshots give it in seconds
	}
	return tick, tick * float64(max(1, c.Timing.Pulse, c.Timing.Acquire))
}

type gateKey struct {
	name        string
	first, last int
}

// ibmReader keeps the first error, so that each lookup need not be checked.
type ibmReader struct {
	conf  *ibmConfiguration
	gates map[gateKey]records
	notes []string
	err   error
}

func (r *ibmReader) qubits(all []records) []backends.Qubit {
	qubits := make([]backends.Qubit, len(all))
	var capped, noT1, noT2, noError []int
	for i, own := range all {
		q, where := &qubits[i], "qubit "+strconv.Itoa(i)
		gate := func(name string) records { return r.gates[gateKey{name, i, i}] }
		// Before sx there was u2, which is the same pulse between two virtual rotations.
		pulse := slices.Concat(gate("sx"), gate("u2"), gate("x"), gate("id"))
		var hasError bool
		q.GateError, hasError = r.value(pulse, "gate_error", chance, where)
		q.GateTime, _ = r.value(pulse, "gate_length", duration, where)
		var known bool
		if q.MeasureTime, known = r.value(own, "readout_length", duration, where); !known {
			q.MeasureTime, _ = r.value(gate("measure"), "gate_length", duration, where)
		}
		if q.ResetTime, known = r.value(gate("reset"), "gate_length", duration, where); !known {
			q.ResetTime = q.MeasureTime + q.GateTime
		}
		if !r.readout(q, own, where) || !hasError {
			noError = append(noError, i)
		}
		q.T1, _ = r.value(own, "T1", duration, where)
		q.T2, _ = r.value(own, "T2", duration, where)
		switch {
		case q.T1 == 0:
			noT1 = append(noT1, i)
		case q.T2 == 0:
			q.T2, noT2 = 2*q.T1, append(noT2, i)
		case q.T2 > 2*q.T1:
			q.T2, capped = 2*q.T1, append(capped, i)
		}
		q.Uncalibrated = q.GateError >= 1 || own.outOfOrder()
	}
	for _, missing := range [][]int{noT1, noError} {
		// What every qubit lacks is no reason to prefer one to another.
		if len(missing) < len(qubits) {
			for _, i := range missing {
				qubits[i].Uncalibrated = true
			}
		}
	}
	if len(capped) > 0 {
		r.note(capped, "T2 is above 2·T1, which is impossible, on %s; it is capped at 2·T1 (%.4g us on qubit %d).", qubits[capped[0]].T2/microsecond, capped[0])
	}
	r.note(noT2, "There is no T2 for %s; it is taken to be 2·T1.")
	r.note(noT1, "There is no T1 for %s; it is taken to be infinite, and automatic layout prefers other qubits.")
	r.note(noError, "There is no gate error or no readout error for %s; it is taken to be 0, and automatic layout prefers other qubits.")
	return qubits
}

// readout prefers the directional errors, and says whether it found any.
func (r *ibmReader) readout(q *backends.Qubit, own records, where string) bool {
	mean, hasMean := r.value(own, "readout_error", chance, where)
	up, hasUp := r.value(own, "prob_meas1_prep0", chance, where)
	down, hasDown := r.value(own, "prob_meas0_prep1", chance, where)
	if q.ZeroToOne, q.OneToZero = up, down; hasMean && (!hasUp || !hasDown) {
		q.ZeroToOne, q.OneToZero = mean, mean
	}
	return hasMean || hasUp && hasDown
}

func (r *ibmReader) edges(qubits []backends.Qubit) []backends.Edge {
	found := map[[2]int]backends.Edge{}
	kinds := r.conf.entanglers()
	var longest float64
	for _, pair := range r.conf.Couplings {
		for _, kind := range kinds {
			own := r.gates[gateKey{kind.String(), pair[0], pair[1]}]
			if own == nil && kind == circuit.CZ {
				own = r.gates[gateKey{"cz", pair[1], pair[0]}]
			}
			edge, where := backends.Edge{From: pair[0], To: pair[1], Gate: kind}, fmt.Sprint(kind, " on qubits ", pair)
			var known bool
			if edge.Error, known = r.value(own, "gate_error", chance, where); own.outOfOrder() {
				edge.Error = 1
			} else if !known {
				continue
			}
			edge.Time, _ = r.value(own, "gate_length", duration, where)
			if other, taken := found[[2]int(pair)]; !taken || edge.Error < other.Error {
				found[[2]int(pair)], longest = edge, max(longest, edge.Time)
			}
		}
	}
	var unknown []string
	for _, pair := range r.conf.Couplings {
		_, forward := found[[2]int(pair)]
		if _, backward := found[[2]int{pair[1], pair[0]}]; !forward && !backward {
			found[[2]int(pair)] = backends.Edge{From: pair[0], To: pair[1], Gate: kinds[0], Error: 1, Time: longest}
			unknown = append(unknown, fmt.Sprintf("%d-%d", pair[0], pair[1]))
		}
	}
	if len(unknown) > 0 {
		r.notes = append(r.notes, fmt.Sprintf("There is no gate error for %s; such an edge is taken to be dead.", some("edge", unknown)))
	}
	edges := slices.Collect(maps.Values(found))
	sortEdges(edges)
	if len(qubits) > 1 && !slices.ContainsFunc(edges, func(e backends.Edge) bool { return !e.Dead() }) {
		r.notes = append(r.notes, "No edge of this calibration works: every two-qubit gate has the error 1.")
	}
	return edges
}

// couplings reads the ZZ rates, whose names run two qubits together (zz_7273).
// A name that could mean two different edges is left out.
func (r *ibmReader) couplings(edges []backends.Edge, general records) {
	meanings := map[string][]*backends.Edge{}
	for i := range edges {
		from, to := strconv.Itoa(edges[i].From), strconv.Itoa(edges[i].To)
		for _, name := range []string{"zz_" + from + to, "zz_" + to + from, "zz_" + from + "_" + to, "zz_" + to + "_" + from} {
			meanings[name] = append(meanings[name], &edges[i])
		}
	}
	for i, record := range general {
		named := meanings[record.Name]
		if len(named) == 0 || slices.ContainsFunc(named, func(e *backends.Edge) bool {
			return min(e.From, e.To) != min(named[0].From, named[0].To) || e.From+e.To != named[0].From+named[0].To
		}) {
			continue
		}
		rate, _ := r.value(general[i:i+1], record.Name, frequency, "general")
		for _, e := range named {
			e.Coupling = rate
		}
	}
}

func (r *ibmReader) value(from records, name string, kind measure, where string) (float64, bool) {
	value, known, err := from.value(name, kind)
	if err != nil && r.err == nil {
		r.err = fmt.Errorf("%s: %s %w", where, name, err)
	}
	return value, known
}

func (r *ibmReader) note(qubits []int, format string, more ...any) {
	if len(qubits) > 0 {
		r.notes = append(r.notes, fmt.Sprintf(format, append([]any{some("qubit", convert(qubits, strconv.Itoa))}, more...)...))
	}
}

// some names the first few of many things: "qubits 2, 5, 10, 11, 13 and 4 more".
func some(noun string, names []string) string {
	const most = 6
	switch {
	case len(names) == 1:
		return noun + " " + names[0]
	case len(names) > most:
		return fmt.Sprintf("%ss %s and %d more", noun, strings.Join(names[:most], ", "), len(names)-most)
	}
	return noun + "s " + strings.Join(names, ", ")
}

// borrowPlaces gives a device the map of the preset that has its graph, if there is one.
func borrowPlaces(d *backends.Device) {
	for _, name := range PresetNames() {
		g := presets[name].graph()
		if len(g.places) != len(d.Qubits) || len(d.Edges) < len(g.pairs) || slices.ContainsFunc(d.Edges, func(e backends.Edge) bool {
			return !slices.Contains(g.pairs, [2]int{min(e.From, e.To), max(e.From, e.To)})
		}) {
			continue
		}
		for q, place := range g.places {
			d.Qubits[q].X, d.Qubits[q].Y = place[0], place[1]
		}
		return
	}
}
