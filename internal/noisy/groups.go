package noisy

import "slices"

// Group is a part of a program that interacts with no other, through gates, noise or classical bits.
type Group struct {
	// Program numbers the group's qubits and bits from 0, in their old order.
	*Program
	// Outputs gives the whole program's number for each of the group's bits.
	Outputs []int
}

// Groups splits a program. Qubits that cannot affect a measurement are left out.
// A program that does not split is returned as it is, not copied.
// Otherwise the steps go into the memory of *buffer, which grows as needed.
func (p *Program) Groups(buffer *[]Op) []Group {
	root, used, measures := p.join(nil)
	var groups []Group
	// Qubits and then bits are numbered in one series.
	groupOf, local := make([]int, len(root)), make([]int, len(root))
	for wire := range root {
		if !used[wire] || !measures[root[wire]] {
			groupOf[wire] = -1
			continue
		}
		if root[wire] == wire {
			groupOf[wire] = len(groups)
			groups = append(groups, Group{Program: &Program{}})
		}
		groupOf[wire] = groupOf[root[wire]]
		if group := &groups[groupOf[wire]]; wire < p.Qubits {
			local[wire] = group.Qubits
			group.Qubits++
		} else {
			local[wire] = group.Bits
			group.Bits++
			group.Outputs = append(group.Outputs, wire-p.Qubits)
		}
	}
	if len(groups) == 1 && groups[0].Qubits == p.Qubits && groups[0].Bits == p.Bits {
		groups[0].Program = p
		return groups
	}
	*buffer = slices.Grow((*buffer)[:0], len(p.Ops))
	p.deal(groups, groupOf, local, (*buffer)[:len(p.Ops)])
	return groups
}

// deal hands each step to its group.
func (p *Program) deal(groups []Group, groupOf, local []int, room []Op) {
	sizes := make([]int, len(groups))
	for i := range p.Ops {
		if g := groupOf[p.Ops[i].A]; g >= 0 {
			sizes[g]++
		}
	}
	for g, size := range sizes {
		groups[g].Ops, room = room[:0:size], room[size:]
	}
	for i := range p.Ops {
		g := groupOf[p.Ops[i].A]
		if g < 0 {
			continue
		}
		group := groups[g].Program
		group.Ops = append(group.Ops, p.Ops[i])
		op := &group.Ops[len(group.Ops)-1]
		op.A = uint16(local[op.A])
		if op.IsPair() {
			op.B = uint16(local[op.B])
		} else if op.Kind == Measure {
			op.B = uint16(local[p.Qubits+int(op.B)])
		}
		if condition := op.Condition(); condition != nil && condition.Count > 0 {
			moved := *condition
			moved.First = local[p.Qubits+condition.First]
			op.Op = op.If(moved)
		}
	}
}

// join gives each qubit and bit the lowest-numbered member of its group as its
// root, and marks the roots of groups that measure. Two-qubit steps that are loose join nothing.
func (p *Program) join(loose func(*Op) bool) (root []int, used, measures []bool) {
	root = make([]int, p.Qubits+p.Bits)
	used, measures = make([]bool, len(root)), make([]bool, len(root))
	for wire := range root {
		root[wire] = wire
	}
	find := func(wire int) int {
		for root[wire] != wire {
			root[wire] = root[root[wire]]
			wire = root[wire]
		}
		return wire
	}
	union := func(a, b int) {
		used[b] = true
		a, b = find(a), find(b)
		root[max(a, b)] = min(a, b)
	}
	for i := range p.Ops {
		op := &p.Ops[i]
		used[op.A] = true
		if op.IsPair() && (loose == nil || !loose(op)) {
			union(int(op.A), int(op.B))
		} else if op.Kind == Measure {
			measures[op.A] = true
			union(int(op.A), p.Qubits+int(op.B))
		}
		if condition := op.Condition(); condition != nil {
			for b := range condition.Count {
				union(int(op.A), p.Qubits+condition.First+b)
			}
		}
	}
	for wire := range root {
		root[wire] = find(wire)
		measures[root[wire]] = measures[root[wire]] || measures[wire]
	}
	return root, used, measures
}
