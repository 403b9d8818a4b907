package memory

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/compiler/layout"
	"github.com/qplumb/qplumb/internal/qec/codes"
	"github.com/qplumb/qplumb/pipeline"
)

const covering = "covering"

// chip is the part of a device on which codes may lie.
type chip struct {
	*layout.Graph
	device *backends.Device
}

func (g *protocol) place(p *pipeline.Preparation) {
	c := chip{layout.New(g.Device), g.Device}
	if len(g.Qubits) > 0 {
		c.Graph = layout.Within(g.Device, slices.Compact(slices.Sorted(slices.Values(g.Qubits))), false)
	}
	g.places = map[int][][]int{}
	largest := slices.Max(g.Distances)
	whole := c.fit(g.Code, largest)
	if whole == nil {
		p.Errorf("distances", "Code does not fit", "%s", g.misfit(c, largest))
		return
	}
	for _, distance := range g.Distances {
		g.places[distance] = patches(g.Code, distance, largest, whole)
		if g.Patches != covering {
			if distance == largest {
				continue
			}
			// The search is bounded, so it is given a place that is known to fit.
			g.places[distance] = [][]int{c.fit(g.Code, distance, g.places[distance]...)}
		}
	}
}

// misfit says what would fit instead.
func (g *protocol) misfit(c chip, distance int) string {
	where := g.Device.Name
	if len(g.Qubits) > 0 {
		where = "the listed qubits of " + where
	}
	shape := map[string]string{codes.Repetition: "in a chain", codes.Surface: "on a square lattice"}[g.Code]
	text := fmt.Sprintf("A %s code of distance %d needs %d working qubits %s, and has no place on %s.", g.Code, distance, codes.Size(g.Code, distance), shape, where)
	if fits := c.largest(g.Code, distance); fits > 0 {
		return fmt.Sprintf("%s The largest that fits has distance %d.", text, fits)
	}
	if fits := c.largest(codes.Repetition, len(c.Qubits())); fits > 0 && g.Code == codes.Surface {
		return fmt.Sprintf(`%s No surface code fits, not even distance 3. With code = "repetition", distance %d would.`, text, fits)
	}
	return text + " No distance fits: the smallest code needs a chain of 5 qubits."
}

// largest returns the largest distance below a bound that fits, or 0.
func (c chip) largest(code string, below int) int {
	if steps := sort.Search(below/2-1, func(i int) bool { return c.fit(code, 2*i+3) == nil }); steps > 0 {
		return 2*steps + 1
	}
	return 0
}

// fit returns the device's qubit for each site of a code, at the place with the least error that it finds; nil if there is none.
func (c chip) fit(code string, distance int, candidates ...[]int) []int {
	if codes.Size(code, distance) > len(c.Qubits()) {
		return nil
	}
	l := codes.NewLayout(code, distance, codes.Z)
	pattern := layout.NewPattern(len(l.Sites))
	for _, check := range l.Checks {
		pattern.Measure(check.Qubit)
		for _, q := range check.Data {
			pattern.Couple(check.Qubit, q, 1)
		}
	}
	if code == codes.Surface {
		candidates = append(c.onLattice(l), candidates...)
	}
	var best []int
	least := math.Inf(1)
	for _, place := range candidates {
		if cost := c.Cost(pattern, place); cost < least {
			best, least = place, cost
		}
	}
	return c.Embed(pattern, best)
}

// onLattice lays a surface code over the device's map in every way. A search by couplers alone can run out of steps on a large one.
func (c chip) onLattice(l *codes.Layout) (places [][]int) {
	type point struct{ x, y int }
	at := func(q int) point {
		return point{int(math.Round(64 * c.device.Qubits[q].X)), int(math.Round(64 * c.device.Qubits[q].Y))}
	}
	qubitAt := map[point]int{}
	for _, q := range c.Qubits() {
		qubitAt[at(q)] = q
	}
	corner := l.Sites[l.Data[0]]
	for _, q := range c.Qubits() {
		for _, first := range c.Neighbours(q) {
			for _, sense := range []int{1, -1} {
				origin, place := at(q), []int(nil)
				step := point{at(first).x - origin.x, at(first).y - origin.y}
				for _, site := range l.Sites {
					x, y := site.X-corner.X, site.Y-corner.Y
					along, across := (x+y)/2, sense*(x-y)/2
					qubit, found := qubitAt[point{origin.x + along*step.x - across*step.y, origin.y + along*step.y + across*step.x}]
					if !found || step == (point{}) {
						break
					}
					place = append(place, qubit)
				}
				if len(place) == len(l.Sites) {
					places = append(places, place)
				}
			}
		}
	}
	return places
}

// patches covers the data of a placed code with smaller ones, which overlap by at least one row.
func patches(code string, distance, largest int, whole []int) (places [][]int) {
	qubitAt := map[codes.Site]int{}
	for i, site := range codes.NewLayout(code, largest, codes.Z).Sites {
		qubitAt[site] = whole[i]
	}
	var shifts []int
	for shift := 0; shift < largest-distance; shift += distance - 1 {
		shifts = append(shifts, 2*shift)
	}
	shifts = append(shifts, 2*(largest-distance))
	downs := shifts
	if code == codes.Repetition {
		downs = []int{0}
	}
	sites := codes.NewLayout(code, distance, codes.Z).Sites
	for _, down := range downs {
		for _, right := range shifts {
			place := make([]int, len(sites))
			for i, site := range sites {
				place[i] = qubitAt[codes.Site{X: site.X + right, Y: site.Y + down}]
			}
			places = append(places, place)
		}
	}
	return places
}
