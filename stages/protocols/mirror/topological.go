package mirror

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

type topologicalMQA struct {
	sequences
	ClosedWeight float64 `attr:"closed_weight" default:"0.93" min:"0" max:"100" help:"The paper's f. Raising it makes more puzzles closed (all qubits paired) and fewer open."`
	ClosedOnly   bool    `attr:"closed_only" help:"Draws only pairings of all qubits."`
	Boundaries   [][]int `attr:"boundaries" help:"Two lists of the device's qubits; an open puzzle leaves out one of each. By default they are the two sides furthest apart."`
}

// whole is the device's own graph, dead couplers included, so that the boundaries outlive a calibration.
func (t *topologicalMQA) whole() *chip { return newChip(t.Device, t.Qubits, false) }

// board needs Boundaries that were checked.
func (t *topologicalMQA) board() board {
	c := t.whole()
	if t.Boundaries == nil {
		return c.board()
	}
	b := board{qubits: len(c.qubits)}
	for bit, q := range c.qubits {
		for side, qubits := range t.Boundaries {
			if slices.Contains(qubits, q) {
				b.sides[side] = append(b.sides[side], bit)
			}
		}
	}
	return b
}

func (t *topologicalMQA) Prepare(p *pipeline.Preparation) {
	c := t.prepare(p, protocolTopological, quarterTurn)
	if c == nil || !t.checkBoundaries(p, c) {
		return
	}
	whole := t.whole()
	_, isGrid := whole.asGrid()
	switch {
	case t.Boundaries == nil && whole.tooDense():
		p.Errorf("device", "Not planar", `Topological MQA needs a planar coupling map, and the %d qubits of %s have too many couplers for one, so they have no sides. `+
			`Choose other qubits, name the boundaries yourself, or use protocol = "mqa".`, len(c.qubits), t.Device.Name)
	case !whole.canPair():
		p.Errorf("device", "No pairing", `Topological MQA must pair all qubits along couplers, but of these %d qubits of %s at most %d can be. %s`,
			len(c.qubits), t.Device.Name, whole.mostPaired(), pairableAdvice(c))
	case !c.canPair():
		p.Errorf("avoid_dead_edges", "No pairing", "Without its dead couplers, the qubits of %s cannot all be paired. %s", t.Device.Name, pairableAdvice(c))
	case !t.ClosedOnly && !c.canOpen(t.board()):
		p.Errorf("boundaries", "No open puzzle", "No pairing of these qubits of %s leaves out just one on each boundary. Name other boundaries, or set closed_only = true.", t.Device.Name)
	case !t.ClosedOnly && c.sidesTouch(t.board()):
		p.Warnf("boundaries", "Boundaries touch", "A coupler joins the two boundaries. The bot may take two neighbours that are left out for a pair, "+
			"and fail even without noise. Use more qubits, or boundaries that lie further apart.")
	case !t.ClosedOnly && (!isGrid || t.Boundaries != nil):
		t.checkBalance(p, c)
	}
}

// checkBalance warns if nearly all puzzles are of one kind. The default weight was chosen for rectangles.
func (t *topologicalMQA) checkBalance(p *pipeline.Preparation, c *chip) {
	const draws, fewest = 60, 6
	rng, b, closed := rand.New(rand.NewPCG(0, 0)), t.board(), 0
	for range draws {
		closed += int(indicator(b.isClosed(c.drawPuzzle(rng, b, t.ClosedWeight, false))))
	}
	if min(closed, draws-closed) < fewest {
		p.Warnf("closed_weight", "Puzzles of one kind", "Of %d trial puzzles on this map, %d are closed, so a bot can get the topology right by guessing. "+
			"Raise closed_weight for more closed ones, or lower it for fewer.", draws, closed)
	}
}

func pairableAdvice(c *chip) string {
	if kept := c.pairable(); len(kept) > 0 {
		return "These can: qubits = [" + schemas.QubitsLabel(kept) + `]. Or use protocol = "mqa".`
	}
	return "Choose qubits that have couplers between them."
}

func (t *topologicalMQA) checkBoundaries(p *pipeline.Preparation, c *chip) bool {
	if t.Boundaries != nil && (len(t.Boundaries) != 2 || len(t.Boundaries[0]) == 0 || len(t.Boundaries[1]) == 0) {
		p.Errorf("boundaries", "Not two boundaries", "Give two lists with a qubit or more in each, such as [[0, 1], [6, 7]].")
		return false
	}
	all := slices.Concat(t.Boundaries...)
	for i, q := range all {
		if _, used := slices.BinarySearch(c.qubits, q); !used {
			p.Errorf("boundaries", "No such qubit", "Qubit %d is not among the qubits of %s that this block uses.", q, t.Device.Name)
			return false
		} else if slices.Index(all, q) < i {
			p.Errorf("boundaries", "Repeated qubit", "Qubit %d is listed twice.", q)
			return false
		}
	}
	return true
}

func (t *topologicalMQA) Shards(_ context.Context, env *pipeline.Env) ([]pipeline.Shard, error) {
	c, b := t.chip(), t.board()
	r := recipe{protocol: protocolTopological, chip: c, angle: quarterTurn,
		settings: []any{"puzzle", t.ClosedWeight, t.ClosedOnly}, scoring: columns(fieldRotation, quarterTurn)}
	r.sample = func(rng *rand.Rand, i int) layer {
		if i%2 == 1 {
			return layer{ones: randomCliffords(rng, b.qubits)}
		}
		return layer{cx: c.drawPuzzle(rng, b, t.ClosedWeight, t.ClosedOnly)}
	}
	g, isGrid := t.whole().asGrid()
	if isGrid {
		r.scoring = r.scoring.With(fieldGrid, []int{g.rows, g.columns})
	}
	if !isGrid || t.Boundaries != nil {
		r.scoring = r.scoring.Merge(columns(fieldSideA, b.sides[0], fieldSideB, b.sides[1]))
	}
	if t.Boundaries != nil {
		r.settings = append(r.settings, b.sides[0], b.sides[1])
	}
	return t.shards(env, r), nil
}
