package compiler

import (
	"encoding/binary"
	"sync"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler/route"
)

// swept compiles one of many circuits that differ only in their angles. Their outline is laid out, once, so all
// run on the same qubits, also where an angle happens to make a gate vanish.
func (c *Compiler) swept(job Job, plain, folded *program) (Result, error) {
	outline, key := outlineOf(plain.source)
	key = appendInts(key, append([]int{int(plain.level)}, job.Qubits...))
	best := c.layouts.get(key, func() choice {
		return c.best([]*program{c.prepare(outline, job.Qubits, plain.level)}, job.Qubits)
	})
	if best.arrangement == nil {
		return Result{}, c.CheckWidth(plain.width)
	}
	follow := func(p *program) *arrangement {
		switch {
		case p == nil:
			return nil
		case best.shape == nil:
			return c.unrouted(p, best.start)
		}
		p.swept = true
		return c.arrange(p, best.shape, best.start)
	}
	return c.finish(follow(plain), follow(folded), best.place)
}

// outlineOf returns a circuit with the same couplings and no special angles, and a key that is equal for equal outlines.
func outlineOf(source *circuit.Circuit) (outline *circuit.Circuit, key []byte) {
	const generic = 0.7311
	var ops []circuit.Op
	for _, op := range source.Ops {
		if op.Gate.IsUnitary() && op.Gate.Qubits() == 1 || op.Gate == circuit.Delay {
			continue
		}
		key = appendInts(appendInts(key, []int{int(op.Gate), int(op.Role), int(op.A), int(op.B)}), op.Span())
		condition := op.Condition()
		if op.Gate.Qubits() == 2 {
			a, b, role, gate := int(op.A), int(op.B), op.Role, op.Gate
			if gate == circuit.Unitary {
				gate = circuit.ISwap
			}
			op = circuit.Two(gate, a, b, generic)
			ops = append(ops, circuit.One(circuit.U, a, generic, 2*generic, 3*generic), circuit.One(circuit.U, b, 3*generic, generic, 2*generic))
			op.Role = role
		}
		if condition != nil {
			op, key = op.If(*condition), appendInts(append(key, 0xff), []int{condition.First, condition.Count})
		}
		ops = append(ops, op)
	}
	return source.WithOps(ops), appendInts(key, []int{source.Qubits, source.Bits})
}

// route plans a sweep's gates once for all of its circuits that have the same ones.
func (c *Compiler) route(p *program, s *shape, gates []route.Gate, start []int) *route.Plan {
	plan := func() *route.Plan { return s.router().Route(gates, start) }
	if !p.swept {
		return plan()
	}
	key := appendInts([]byte(s.edges.Key()), start)
	for _, g := range gates {
		key = appendInts(appendInts(key, []int{g.A, g.B, g.MirrorCost}), g.Needs)
	}
	return c.plans.get(key, plan)
}

func appendInts[T int | int32](key []byte, list []T) []byte {
	key = binary.AppendUvarint(key, uint64(len(list)))
	for _, n := range list {
		key = binary.AppendVarint(key, int64(n))
	}
	return key
}

// memo keeps the results of a pure function, and forgets all of them when their keys, which grow as they do, are long.
type memo[T any] struct {
	mutex   sync.Mutex
	results map[string]func() T
	size    int
}

func (m *memo[T]) get(key []byte, compute func() T) T {
	const mostBytes = 1 << 20
	m.mutex.Lock()
	result := m.results[string(key)]
	if result == nil {
		if m.results == nil || m.size > mostBytes && len(m.results) > 8 {
			m.results, m.size = map[string]func() T{}, 0
		}
		result, m.size = sync.OnceValue(compute), m.size+len(key)
		m.results[string(key)] = result
	}
	m.mutex.Unlock()
	return result()
}
