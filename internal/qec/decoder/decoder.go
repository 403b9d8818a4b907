package decoder

import (
	"slices"

	"github.com/qplumb/qplumb/internal/qec/blossom"
)

// Decoder decodes one shot after another. It is not safe for concurrent use.
type Decoder struct {
	matcher *blossom.Matcher
	// first and second are 1 for the detectors that each pass reads. Plain matching has no first pass.
	first, second []uint8
	discounts     [][]discount
	// usual are the detectors that the edges of more than even chance fire together, and usualFlips their flips.
	usual      []int32
	usualFlips uint32

	events, edges []int32
	// last is the latest shot's. recent holds those of shots with few events, which are most shots of a small code.
	last   answer
	recent [1 << recentBits]answer
}

const recentBits = 10

// answer is a matching, under a key that holds its events. The zero value is right for a shot without any.
type answer struct {
	key    uint64
	flips  uint32
	weight float64
}

// discount is the weight that an edge has, once the first pass has found another.
type discount struct{ edge, weight int32 }

// New returns a decoder. A correlated one first matches the other sectors, and lowers the weight of each edge that
// shares a fault with what it finds there, as in Fowler, "Optimal complexity correction of correlated errors in the surface code".
func New(g *Graph, correlated bool) *Decoder {
	d := &Decoder{second: make([]uint8, len(g.Observed))}
	edges, odd := make([]blossom.Edge, len(g.Edges)), make([]bool, len(g.Observed)+1)
	for i, e := range g.Edges {
		edges[i] = blossom.Edge{A: e.A, B: e.B, Weight: e.Weight(), Flips: e.Flips}
		if e.Probability > 0.5 {
			odd[e.A+1], odd[e.B+1], d.usualFlips = !odd[e.A+1], !odd[e.B+1], d.usualFlips^e.Flips
		}
	}
	for i, observed := range g.Observed {
		if observed {
			d.second[i] = 1
		}
		if odd[i+1] {
			d.usual = append(d.usual, int32(i))
		}
	}
	d.matcher = blossom.NewGraph(len(g.Observed), edges).NewMatcher()
	if correlated {
		d.correlate(g)
	}
	return d
}

func (d *Decoder) correlate(g *Graph) {
	d.discounts = make([][]discount, len(g.Edges))
	linked, within := false, false
	for e, implied := range g.implied {
		for _, i := range implied {
			d.discounts[e] = append(d.discounts[e], discount{i.edge, d.matcher.Round(Edge{Probability: min(0.5, i.chance)}.Weight())})
			linked, within = true, within || g.Observed[g.Edges[e].A]
		}
	}
	if !linked {
		return
	}
	d.first = make([]uint8, len(g.Observed))
	for i, observed := range g.Observed {
		if within || !observed {
			d.first[i] = 1
		}
	}
}

// Decode predicts the flips of a shot whose events are the given detectors, in rising order.
// It also says whether the graph's edges can explain the events.
func (d *Decoder) Decode(events []int32) (flips uint32, explained bool) {
	if d.usual != nil {
		events = differing(events, d.usual)
	}
	if d.first == nil {
		d.recall(d.among(events, d.second))
	} else {
		d.reweigh(d.among(events, d.first))
		d.match(d.among(events, d.second))
		d.matcher.Restore()
	}
	return d.last.flips&^blossom.Unexplained ^ d.usualFlips, d.last.flips&blossom.Unexplained == 0
}

func (d *Decoder) match(events []int32) {
	d.last = answer{flips: d.matcher.Match(events)}
	d.last.weight = d.matcher.Weight()
}

// recall matches the events, unless they were met lately.
func (d *Decoder) recall(events []int32) {
	const most, bitsEach = 3, 21 // which is room for all the detectors that a circuit may have
	if len(events) > most {
		d.match(events)
		return
	}
	key := uint64(0)
	for _, event := range events {
		key = key<<bitsEach | uint64(event+1)
	}
	known := &d.recent[key*0x9e3779b97f4a7c15>>(64-recentBits)]
	if known.key != key {
		d.match(events)
		*known = answer{key, d.last.flips, d.last.weight}
	}
	d.last = *known
}

func (d *Decoder) reweigh(events []int32) {
	if d.matcher.Match(events)&blossom.Unexplained != 0 {
		return
	}
	d.edges = d.matcher.Edges(d.edges[:0])
	for _, e := range d.edges {
		for _, lower := range d.discounts[e] {
			d.matcher.Lower(lower.edge, lower.weight)
		}
	}
}

// Weight is that of the last shot's matching.
func (d *Decoder) Weight() float64 { return d.last.weight }

func (d *Decoder) among(events []int32, read []uint8) []int32 {
	d.events = slices.Grow(d.events[:0], len(events))[:len(events)]
	n := 0
	for _, event := range events {
		d.events[n] = event
		n += int(read[event])
	}
	return d.events[:n]
}

func differing(a, b []int32) (events []int32) {
	for _, event := range slices.Sorted(slices.Values(slices.Concat(a, b))) {
		if n := len(events); n > 0 && events[n-1] == event {
			events = events[:n-1]
		} else {
			events = append(events, event)
		}
	}
	return events
}
