package stabilizer

import "github.com/qplumb/qplumb/internal/noisy"

// formGroups sorts carried gates and measurements into groups that share no
// qubit. It says which measurements joined one, and fails if a group is too large.
func formGroups(qubits int, gates []carriedGate, observed []carried, measurements []*noisy.Op) (groups []*group, grouped []bool, ok bool) {
	p := newPartition(qubits, gates, observed)
	gateHomes, observedHomes := make([]int, len(gates)), make([]int, len(observed))
	for i, gate := range gates {
		gateHomes[i] = nowhere
		for _, term := range gate.terms {
			gateHomes[i] = p.join(gateHomes[i], term.carried)
		}
	}
	for i, pauli := range observed {
		observedHomes[i] = p.join(nowhere, pauli)
	}
	sizes := p.number()

	byRoot := make([]*group, qubits)
	for i, gate := range gates {
		if gateHomes[i] == nowhere {
			continue // the gate only changes the global phase
		}
		root := p.root(gateHomes[i])
		if byRoot[root] == nil {
			byRoot[root] = &group{qubits: sizes[root]}
			groups = append(groups, byRoot[root])
		}
		g := byRoot[root]
		terms := make([]term, len(gate.terms))
		for j, t := range gate.terms {
			// A frame's Z flips the sign of an X, and its X that of a Z.
			anticommuting := uint64(t.local&0b0101<<1 | t.local&0b1010>>1)
			terms[j] = term{p.shrink(t.carried), t.weight, anticommuting << len(g.rows)}
		}
		g.gates = append(g.gates, terms)
		for row := range gate.rows {
			g.rows = append(g.rows, gate.firstRow+row)
		}
	}
	grouped = make([]bool, len(observed))
	for i, home := range observedHomes {
		if home != nowhere && byRoot[p.root(home)] != nil {
			g := byRoot[p.root(home)]
			g.observed, g.bits = append(g.observed, p.shrink(observed[i])), append(g.bits, int(measurements[i].B))
			grouped[i] = true
		}
	}
	for _, g := range groups {
		if g.qubits > maxGroupQubits || len(g.rows) > maxGroupBits || len(g.bits) > maxGroupBits {
			return nil, nil, false
		}
	}
	return groups, grouped, true
}

const nowhere = -1

// partition joins the qubits that carried Paulis act on together.
type partition struct {
	// moved marks the qubits that some Pauli flips. The others stay in |0⟩, where Z does nothing.
	moved  []uint64
	parent []int
	// place is a qubit's number within its set.
	place []int
}

func newPartition(qubits int, gates []carriedGate, observed []carried) *partition {
	p := &partition{moved: make([]uint64, qubits/64+1), parent: make([]int, qubits), place: make([]int, qubits)}
	for q := range p.parent {
		p.parent[q] = q
	}
	mark := func(pauli carried) {
		for w, word := range pauli.x {
			p.moved[w] |= word
		}
	}
	for _, gate := range gates {
		for _, term := range gate.terms {
			mark(term.carried)
		}
	}
	for _, pauli := range observed {
		mark(pauli)
	}
	return p
}

func (p *partition) root(q int) int {
	for p.parent[q] != q {
		p.parent[q] = p.parent[p.parent[q]]
		q = p.parent[q]
	}
	return q
}

// join merges the Pauli's qubits with the set of home, and returns a qubit of that set.
func (p *partition) join(home int, pauli carried) int {
	for q := range pauli.support(p.moved) {
		if home == nowhere {
			home = q
		}
		p.parent[p.root(q)] = p.root(home)
	}
	return home
}

// number gives each qubit its place, and returns the sets' sizes by root.
func (p *partition) number() (sizes []int) {
	sizes = make([]int, len(p.parent))
	for q := range p.parent {
		root := p.root(q)
		p.place[q] = sizes[root]
		sizes[root]++
	}
	return sizes
}

// shrink rewrites a Pauli on the qubits of its set.
func (p *partition) shrink(pauli carried) small {
	s := small{phase: [...]complex128{1, 1i, -1, -1i}[pauli.turns&3]}
	for q := range pauli.support(p.moved) {
		s.x |= pauli.x[q/64] >> (q % 64) & 1 << p.place[q]
		s.z |= pauli.z[q/64] >> (q % 64) & 1 << p.place[q]
	}
	return s
}
