package blossom

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/internal/matching"
)

// randomGraph is a ring with chords, connected to the boundary. Few distinct weights make many ties.
func randomGraph(rng *rand.Rand, nodes int) (edges []Edge) {
	levels, least := []int{1, 3, 1000}[rng.IntN(3)], rng.IntN(2)*rng.IntN(500)
	add := func(a, b int) {
		edges = append(edges, Edge{int32(a), int32(b), float64(least + rng.IntN(levels+1)), rng.Uint32N(4)})
	}
	for u := range nodes {
		add(u, (u+1)%nodes)
		for range rng.IntN(3) {
			add(u, (u+2+rng.IntN(min(nodes-2, 6)))%nodes)
		}
	}
	for range 1 + rng.IntN(3) {
		add(rng.IntN(nodes), Boundary)
	}
	return edges
}

// lightest takes all shortest paths, and lets the dense algorithm pair the events that save most by avoiding the boundary.
func lightest(nodes int, edges []Edge, events []int32) (total float64) {
	way := make([][]float64, nodes+1)
	for u := range way {
		way[u] = slices.Repeat([]float64{math.Inf(1)}, nodes+1)
	}
	for _, e := range edges {
		a, b := e.A+1, e.B+1
		way[a][b] = min(way[a][b], e.Weight)
		way[b][a] = way[a][b]
	}
	for via := range way {
		for a := range way {
			for b := range way {
				way[a][b] = min(way[a][b], way[a][via]+way[via][b])
			}
		}
	}
	saving := func(i, j int) float64 {
		return way[events[i]+1][0] + way[events[j]+1][0] - way[events[i]+1][events[j]+1]
	}
	var pairs []matching.Edge
	for i, u := range events {
		total += way[u+1][0]
		for j := range i {
			pairs = append(pairs, matching.Edge{A: i, B: j, Weight: int64(saving(i, j))})
		}
	}
	for i, j := range matching.Heaviest(len(events), pairs) {
		if j > i {
			total -= saving(i, j)
		}
	}
	return total
}

func TestMatchingsAreTheLightestAndExplainTheEvents(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 600 {
		nodes := 3 + rng.IntN(36)
		edges := randomGraph(rng, nodes)
		m := NewGraph(nodes, edges).NewMatcher()
		for range 4 {
			current := slices.Clone(edges)
			for range rng.IntN(3) {
				e := rng.IntN(len(edges))
				current[e].Weight = math.Floor(current[e].Weight / 3)
				m.Lower(int32(e), m.Round(current[e].Weight))
			}
			var events []int32
			odd := make([]bool, nodes+1)
			for _, u := range rng.Perm(nodes)[:rng.IntN(nodes+1)] {
				events, odd[u+1] = append(events, int32(u)), true
			}
			m.Match(events)
			want, taken := lightest(nodes, current, events), 0.0
			for _, e := range m.Edges(nil) {
				taken += current[e].Weight
				odd[edges[e].A+1], odd[edges[e].B+1] = !odd[edges[e].A+1], !odd[edges[e].B+1]
			}
			if math.Abs(m.Weight()-want) > 0.01 || taken != want || slices.Contains(odd[1:], true) {
				t.Fatalf("trial %d: weight %v, of the edges %v, want %v; unexplained %v", trial, m.Weight(), taken, want, odd[1:])
			}
			m.Restore()
		}
	}
}

func TestFlipsAreThoseOfTheEdges(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		edges := randomGraph(rng, 60)
		for i := range edges {
			edges[i].Weight = 1 + rng.Float64() // no ties
		}
		var events []int32
		for _, u := range rng.Perm(60)[:rng.IntN(40)] {
			events = append(events, int32(u))
		}
		m := NewGraph(60, edges).NewMatcher()
		flips := m.Match(events)
		for _, e := range m.Edges(nil) {
			flips ^= edges[e].Flips
		}
		if flips != 0 {
			t.Fatalf("the flips differ by %b", flips)
		}
	}
}

func TestAnOddNumberOfEventsFarFromAnyBoundaryIsUnexplained(t *testing.T) {
	m := NewGraph(4, []Edge{{0, 1, 1, 1}, {1, 2, 1, 0}}).NewMatcher()
	for _, c := range []struct {
		events []int32
		want   uint32
	}{{[]int32{0, 2}, 1}, {[]int32{3}, Unexplained}, {[]int32{0, 3}, Unexplained}, {nil, 0}} {
		if got := m.Match(c.events); got != c.want {
			t.Errorf("%v: flips %b, want %b", c.events, got, c.want)
		}
	}
}
