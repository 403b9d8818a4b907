package catalog

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/random"
)

// preset holds the typical figures of a family of machines. Times are in nanoseconds.
type preset struct {
	graph                           func() graph
	basis                           []circuit.Gate
	tick, grid                      float64
	maxOperations                   int
	t1, t2                          float64
	gateTime, edgeTime, measureTime float64
	// gateExcess and edgeExcess are the errors beyond relaxation.
	gateExcess, edgeExcess float64
	zeroToOne, oneToZero   float64
	// unevenEdges gives each coupler its own length, and one more pulse against its natural direction.
	unevenEdges bool
}

const (
	microsecond = 1e3
	millisecond = 1e6
	falconTick  = 2.0 / 9
)

var presets = map[string]preset{
	"falcon-27": {graph: falcon, basis: append(slices.Clip(ibmBasis), circuit.CX), tick: falconTick, grid: 16 * falconTick,
		t1: 170 * microsecond, t2: 150 * microsecond, gateTime: 160 * falconTick, edgeTime: 1600 * falconTick, measureTime: 3520 * falconTick,
		gateExcess: 1.3e-4, edgeExcess: 5e-3, zeroToOne: 0.007, oneToZero: 0.014, unevenEdges: true},
	"heron-156": {graph: heron, basis: append(slices.Clip(ibmBasis), circuit.CZ), tick: 4, grid: 4,
		t1: 180 * microsecond, t2: 130 * microsecond, gateTime: 24, edgeTime: 68, measureTime: 1560,
		gateExcess: 1.6e-4, edgeExcess: 2.6e-3, zeroToOne: 0.005, oneToZero: 0.012},
	"nighthawk-120": {graph: func() graph { return grid(12, 10) }, basis: append(slices.Clip(ibmBasis), circuit.CZ), tick: 4, grid: 4,
		t1: 330 * microsecond, t2: 240 * microsecond, gateTime: 32, edgeTime: 136, measureTime: 2400,
		gateExcess: 1.5e-4, edgeExcess: 2.3e-3, zeroToOne: 0.012, oneToZero: 0.02},
	"garnet-20": {graph: garnet, basis: []circuit.Gate{circuit.R, circuit.CZ}, grid: 4,
		t1: 38 * microsecond, t2: 10 * microsecond, gateTime: 20, edgeTime: 40, measureTime: 1000,
		gateExcess: 5e-4, edgeExcess: 4.4e-3, zeroToOne: 0.025, oneToZero: 0.025},
	"ion-20": {graph: func() graph { return complete(20) }, basis: []circuit.Gate{circuit.R, circuit.RZ, circuit.RXX}, maxOperations: 2000,
		t1: 1100 * millisecond, t2: 200 * millisecond, gateTime: 30 * microsecond, edgeTime: 300 * microsecond, measureTime: 800 * microsecond,
		gateExcess: 3e-4, edgeExcess: 1e-2, zeroToOne: 0.002, oneToZero: 0.003},
}

func falcon() graph {
	return picture(" o   ", " ooo ", " o o ", "oo oo", " o o ", " ooo ", " o o ", "oo oo", " o o ", " ooo ", "   o ").transposed()
}

func heron() graph {
	const row, late, early = "oooooooooooooooo", "   o   o   o   o", " o   o   o   o"
	return picture(slices.Repeat([]string{row, late, row, early}, 4)[:15]...)
}

func garnet() graph { return picture(" oo  ", "ooooo", "ooooo", "ooooo", " ooo ") }

// PresetNames lists the built-in devices.
func PresetNames() []string { return slices.Sorted(maps.Keys(presets)) }

// Preset returns a new copy of a built-in device. Its noise is synthetic, and
// the same to the last bit on every CPU: no product is added to anything
// unrounded, and no library function is used.
func Preset(name string) (*backends.Device, error) {
	p, ok := presets[name]
	if !ok {
		return nil, fmt.Errorf("there is no preset %q: use one of %s", name, strings.Join(PresetNames(), ", "))
	}
	g := p.graph()
	d, err := g.device(name, p.basis)
	if err != nil {
		return nil, err
	}
	d.Tick, d.Grid, d.MaxOperations = p.tick, p.grid, p.maxOperations
	source := random.Source(0, "preset", name)
	// vary draws a whole percentage of the typical value, most often near 100.
	vary := func(typical float64, spread uint64) float64 {
		return typical * float64(100-spread+source.Uint64()%(spread+1)+source.Uint64()%(spread+1)) / 100
	}
	for i := range d.Qubits {
		q := &d.Qubits[i]
		q.T1 = math.Round(vary(p.t1, 40))
		q.T2 = min(math.Round(vary(p.t2, 40)), 2*q.T1)
		q.GateTime, q.MeasureTime, q.ResetTime = p.gateTime, p.measureTime, p.measureTime+p.gateTime
		q.GateError = millionths(vary(p.gateExcess, 60) + decayBound(q, q.GateTime)*2/3)
		q.ZeroToOne, q.OneToZero = millionths(vary(p.zeroToOne, 60)), millionths(vary(p.oneToZero, 60))
	}
	drawn := map[[2]int]backends.Edge{}
	for _, pair := range g.pairs {
		edge := backends.Edge{Time: p.edgeTime}
		if p.unevenEdges {
			edge.Time = float64(math.Round(vary(p.edgeTime, 30)/p.grid) * p.grid)
		}
		decay := decayBound(&d.Qubits[pair[0]], edge.Time) + decayBound(&d.Qubits[pair[1]], edge.Time)
		edge.Error = millionths(vary(p.edgeExcess, 70) + decay*4/5)
		drawn[pair] = edge
	}
	for i := range d.Edges {
		e := &d.Edges[i]
		both := drawn[[2]int{min(e.From, e.To), max(e.From, e.To)}]
		if e.Error, e.Time = both.Error, both.Time; p.unevenEdges && e.From > e.To {
			e.Time += p.gateTime
		}
	}
	return d, nil
}

// decayBound is the process infidelity of relaxation to first order, which is never too low.
func decayBound(q *backends.Qubit, time float64) float64 { return time/(4*q.T1) + time/(2*q.T2) }

func millionths(x float64) float64 { return math.Round(x*1e6) / 1e6 }
