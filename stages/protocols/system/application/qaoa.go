package application

import (
	"math"
	"math/bits"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext/prng"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/metriq"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// The scoring fields of a MaxCut problem: its edges end to end, its best cut, and whether it is the suite's chain.
const edgesField, bestCutField, suiteField = "edges", "best_cut", "suite_chain"

// searchedNodes is the most nodes whose every cut is tried.
const searchedNodes = 24

// maxCutProblem is a weighted MaxCut problem of the user's.
type maxCutProblem struct {
	Edges     [][]float64 `attr:"edges" help:"For lr_qaoa, a graph of your own in place of the suite's chain: a list of [node, node, weight], with nodes from 0."`
	BestKnown string      `attr:"best_known" help:"The best cut of edges, as 0s and 1s with node 0 first. It is needed above 24 nodes, unless some cut takes every edge."`
}

func (s *maxCutProblem) nodes() (n int) {
	for _, e := range s.Edges {
		n = max(n, int(e[0])+1, int(e[1])+1)
	}
	return n
}

func (s *maxCutProblem) check(p *pipeline.Preparation) {
	if s.Edges == nil {
		if s.BestKnown != "" {
			p.Errorf("best_known", "A cut without a graph", "Set edges too.")
		}
		return
	}
	isNode := func(x float64) bool { return x == math.Trunc(x) && x >= 0 && x < 1000 }
	for i, e := range s.Edges {
		if len(e) != 3 || !isNode(e[0]) || !isNode(e[1]) || e[0] == e[1] || !(e[2] >= 0) || math.IsInf(e[2], 0) {
			p.Errorf("edges", "Invalid edge", "Edge %d is %v. Write [node, node, weight]: two different whole numbers from 0 to 999, and a weight that is not negative.", i+1, e)
			return
		}
	}
	switch g, n := graph(s.Edges), s.nodes(); {
	case g.total() == 0:
		p.Errorf("edges", "Nothing to cut", "At least one edge needs a weight above 0.")
	case s.BestKnown != "" && (len(s.BestKnown) != n || strings.Trim(s.BestKnown, "01") != ""):
		p.Errorf("best_known", "Invalid cut", "Write a 0 or a 1 for each of the %d nodes.", n)
	case n <= searchedNodes || g.bipartite(n):
	case s.BestKnown == "":
		p.Errorf("best_known", "Best cut needed", "The best cut of %d nodes cannot be searched for. Set best_known.", n)
	case s.bestCut() <= g.total()/2:
		p.Errorf("best_known", "Invalid cut", "This cut is no better than that of random bits.")
	}
}

// bestCut is exact where it can be found.
func (s *maxCutProblem) bestCut() float64 {
	switch g, n := graph(s.Edges), s.nodes(); {
	case g.bipartite(n):
		return g.total()
	case n <= searchedNodes:
		return g.search(n)
	default:
		return g.cut(func(node int) int { return int(s.BestKnown[node]) })
	}
}

func (s *maxCutProblem) fields() schemas.Fields {
	return schemas.Fields{{Name: edgesField, Value: slices.Concat(s.Edges...)}, {Name: bestCutField, Value: s.bestCut()}}
}

// graph lists edges as two nodes and a weight.
type graph [][]float64

// suiteChain has the weights that Python's random.choice draws from the suite's seed.
func suiteChain(n int) (g graph) {
	weights, twister := []float64{0.1, 0.2, 0.3, 0.5, 1}, prng.NewMT19937()
	for twister.SeedFromKeys([]uint32{metriq.QAOASeed}); len(g) < n-1; {
		if i := int(twister.Uint32() >> 29); i < len(weights) {
			g = append(g, []float64{float64(len(g)), float64(len(g) + 1), weights[i]})
		}
	}
	return g
}

func (g graph) total() float64 { return g.cut(func(node int) int { return node }) }

func (g graph) cut(side func(node int) int) (weight float64) {
	for _, e := range g {
		if side(int(e[0])) != side(int(e[1])) {
			weight += e[2]
		}
	}
	return weight
}

type link struct {
	to     int
	weight float64
}

func (g graph) links(n int) [][]link {
	links := make([][]link, n)
	for _, e := range g {
		a, b := int(e[0]), int(e[1])
		links[a], links[b] = append(links[a], link{b, e[2]}), append(links[b], link{a, e[2]})
	}
	return links
}

func (g graph) bipartite(n int) bool {
	links, side := g.links(n), make([]int, n)
	var paint func(node, colour int) bool
	paint = func(node, colour int) bool {
		if side[node] != 0 {
			return side[node] == colour
		}
		side[node] = colour
		return !slices.ContainsFunc(links[node], func(l link) bool { return !paint(l.to, -colour) })
	}
	for node := range side {
		if side[node] == 0 && !paint(node, 1) {
			return false
		}
	}
	return true
}

// search goes through all cuts in the order of a Gray code.
func (g graph) search(n int) float64 {
	links := g.links(n)
	var sides, bestSides int
	var weight, best float64
	for step := uint(1); step < 1<<(n-1); step++ {
		node := bits.TrailingZeros(step)
		sides ^= 1 << node
		for _, l := range links[node] {
			weight += l.weight * float64(2*((sides>>node^sides>>l.to)&1)-1)
		}
		if weight > best {
			best, bestSides = weight, sides
		}
	}
	return g.cut(func(node int) int { return bestSides >> node & 1 })
}

// coloured orders the edges in sets that share no node.
func (g graph) coloured() (ordered graph) {
	for len(g) > 0 {
		var later graph
		busy := map[float64]bool{}
		for _, e := range g {
			if busy[e[0]] || busy[e[1]] {
				later = append(later, e)
			} else {
				ordered, busy[e[0]], busy[e[1]] = append(ordered, e), true, true
			}
		}
		g = later
	}
	return ordered
}

// writeQAOA follows Montañez-Barrera et al., "Evaluating the performance of quantum processing units at large width and depth".
func writeQAOA(d *draft) {
	s, p := d.settings, float64(d.layers)
	problem := s.maxCutProblem
	if s.Edges == nil {
		problem.Edges = suiteChain(d.Qubits)
	}
	edges := graph(problem.Edges).coloured()
	d.each(circuit.H, d.Qubits)
	for k := 1.0; k <= p; k++ {
		for _, e := range edges {
			d.Add(circuit.Two(circuit.RZZ, int(e[0]), int(e[1]), 2*e[2]*s.DeltaGamma*k/p))
		}
		d.each(circuit.RX, d.Qubits, -2*s.DeltaBeta*(p+1-k)/p)
	}
	d.measure(d.Qubits)
	d.scoring = d.scoring.Merge(problem.fields()).With(suiteField, s.Edges == nil).With(metriq.DeltaBetaField, s.DeltaBeta).With(metriq.DeltaGammaField, s.DeltaGamma)
}
