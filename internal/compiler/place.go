package compiler

import (
	"math"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/layout"
)

// Job is a circuit to lay out, and the qubits of it that need a place.
type Job struct {
	Circuit *circuit.Circuit
	Qubits  []int
	// Scaled says that the circuit is one of several folds, perhaps that of
	// scale 1. All of them get the layout of the unfolded circuit.
	Scaled bool
	// Twirled says that the circuit is one of several twirled copies, even if it drew no Paulis.
	Twirled bool
	// Swept says that the circuit is one of several that differ only in their angles.
	Swept bool
}

// programs returns the job's circuit without folds, and with them if it has any.
func (c *Compiler) programs(job Job) (plain, folded *program) {
	source, level := unfolded(job.Circuit), c.level
	if job.Twirled {
		level = min(level, MergeOneQubit)
	}
	if source != job.Circuit {
		folded = c.prepare(job.Circuit, job.Qubits, level)
		return c.prepare(source, job.Qubits, folded.level), folded
	}
	return c.prepare(source, job.Qubits, level), nil
}

// Onto compiles a circuit for each region in turn. It routes once for each shape,
// and only renames qubits between regions whose couplers are alike too.
func (c *Compiler) Onto(job Job, regions []Region, visit func(region int, r Result) error) error {
	type template struct {
		Result
		place []int
	}
	plain, folded := c.programs(job)
	arranged, templates := map[*shape][2]*arrangement{}, map[kind]template{}
	for i, region := range regions {
		pair, done := arranged[region.shape]
		if !done {
			if pair[0] = c.arrange(plain, region.shape, nil); folded != nil {
				pair[1] = c.arrange(folded, region.shape, pair[0].start)
			}
			arranged[region.shape] = pair
		}
		t, done := templates[region.kind]
		result := t.Result
		if done {
			result.Circuit, result.Qubits = moved(t.Circuit, t.place, region.place), region.Qubits()
			result.Ends = movedEnds(t.Ends, t.place, region.place)
		} else {
			var err error
			if result, err = c.finish(pair[0], pair[1], region.place); err != nil {
				return err
			}
			if len(templates) < maxTemplates {
				templates[region.kind] = template{result, region.place}
			}
		}
		if err := visit(i, result); err != nil {
			return err
		}
	}
	return nil
}

// maxTemplates bounds the memory on a device where hardly any two regions are alike.
const maxTemplates = 64

// moved returns the circuit with qubit from[i] renamed to[i].
func moved(c *circuit.Circuit, from, to []int) *circuit.Circuit {
	name := make([]int, c.Qubits)
	for i, q := range from {
		name[q] = to[i]
	}
	ops := make([]circuit.Op, len(c.Ops))
	for i := range ops {
		ops[i] = c.Ops[i].Mapped(name)
	}
	return c.WithOps(ops)
}

func (c *Compiler) finish(plain, folded *arrangement, place []int) (result Result, err error) {
	result = Result{Qubits: slices.Sorted(slices.Values(place)), Scale: 1}
	if result.Circuit, result.Ends, err = c.lower(plain, place); err != nil || folded == nil {
		return result, err
	}
	base := result.Circuit
	if result.Circuit, result.Ends, err = c.lower(folded, place); err == nil {
		result.Scale = c.scale(result.Circuit, base)
	}
	return result, err
}

// choice is an arrangement with a place on the device. Its shape is nil if it needed no routing.
type choice struct {
	*arrangement
	shape *shape
	place []int
	cost  float64
}

// Anywhere compiles a circuit for the qubits that suit it best.
func (c *Compiler) Anywhere(job Job) (Result, error) {
	plain, folded := c.programs(job)
	if job.Swept {
		return c.swept(job, plain, folded)
	}
	forms := []*program{plain}
	if !job.Scaled && folded == nil {
		if renamed := c.withoutSwaps(plain); renamed != nil {
			forms = append(forms, renamed)
		}
	}
	best := c.best(forms, job.Qubits)
	switch {
	case best.arrangement == nil:
		return Result{}, c.CheckWidth(plain.width)
	case folded == nil:
		return c.finish(best.arrangement, nil, best.place)
	case best.shape == nil:
		return c.finish(best.arrangement, c.unrouted(folded, best.start), best.place)
	}
	return c.finish(best.arrangement, c.arrange(folded, best.shape, best.start), best.place)
}

// best chooses among the forms of a program, on the healthy part of the device if any fits there.
func (c *Compiler) best(forms []*program, own []int) choice {
	best := choice{cost: math.Inf(1)}
	for _, g := range c.graphs() {
		for _, p := range forms {
			if option := c.choose(p, own, g); option.arrangement != nil && option.cost < best.cost {
				best = option
			}
		}
		if best.arrangement != nil {
			break
		}
	}
	return best
}

// gateTieBreak makes fewer gates win where there is no noise to decide.
const gateTieBreak = 1e-12

// choose finds where a program fits as it is, or else routes it on a few good shapes.
func (c *Compiler) choose(p *program, own []int, g *layout.Graph) choice {
	// Given qubits are used in the order given if that fits; otherwise a circuit's own win a tie.
	place := own
	if len(c.given) >= p.width {
		place = c.given[:p.width]
	}
	if c.given == nil || !fits(g, p.pattern, place) {
		place = g.Embed(p.pattern, place)
	}
	if place != nil || p.width == 0 {
		a := c.unrouted(p, upTo(p.width))
		_, gates := c.patternOf(a, nil)
		return choice{a, nil, place, g.Cost(p.pattern, place) + gateTieBreak*float64(gates)}
	}
	best := choice{cost: math.Inf(1)}
	if p.width > g.Largest() {
		return best
	}
	for _, region := range c.promisingRegions(p.width) {
		a := c.arrange(p, region.shape, nil)
		pattern, gates := c.patternOf(a, region.shape.edges)
		place := g.Embed(pattern, region.place)
		if cost := g.Cost(pattern, place) + gateTieBreak*float64(gates); cost < best.cost {
			best = choice{a, region.shape, place, cost}
		}
	}
	return best
}

// promisingRegions returns the best region of each of a few shapes, for a width that the device has.
func (c *Compiler) promisingRegions(width int) (promising []Region) {
	subsets, _ := c.Regions(width, false, max(1, 400/width))
	for _, region := range subsets {
		if len(promising) < max(1, min(4, 64/width)) && !slices.ContainsFunc(promising, func(r Region) bool { return r.shape == region.shape }) {
			promising = append(promising, region)
		}
	}
	chains, _ := c.Regions(width, true, 1)
	return append(promising, chains...)
}

// patternOf weighs an arrangement, and counts its two-qubit gates. The pattern has all the given edges, used or not.
func (c *Compiler) patternOf(a *arrangement, edges layout.Shape) (pattern *layout.Pattern, gates int) {
	pattern = layout.NewPattern(a.width)
	for from, neighbours := range edges {
		for _, to := range neighbours {
			pattern.Couple(from, to, 0)
		}
	}
	for _, it := range a.items {
		if it.op.Gate == circuit.Measure {
			pattern.Measure(int(it.op.A))
		}
		if it.op.Gate.Qubits() != 2 {
			continue
		}
		count := 1
		if c.entangler != circuit.Unitary && it.kak != nil {
			count = it.kak.Count(c.entangler)
		} else if c.entangler != circuit.Unitary && it.op.Gate == circuit.Swap {
			count = 3
		}
		pattern.Couple(int(it.op.A), int(it.op.B), count)
		gates += count
	}
	return pattern, gates
}
