package stabilizer

import (
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
)

// stimNames are Stim's names for some of our gates; its other gates are spelt with these.
var stimNames = map[circuit.Gate]string{
	circuit.X: "X", circuit.Y: "Y", circuit.Z: "Z", circuit.H: "H",
	circuit.S: "S", circuit.Sdg: "S_DAG", circuit.SX: "SQRT_X", circuit.SXdg: "SQRT_X_DAG",
	circuit.CX: "CX", circuit.CZ: "CZ", circuit.Swap: "SWAP", circuit.ISwap: "ISWAP",
}

func (s *stimCircuit) addOne(c clifford.One, q int) {
	for _, gate := range [...]circuit.Gate{circuit.Sdg, circuit.SX, circuit.SXdg} {
		if fixedOnes[gate] == c {
			s.add(stimNames[gate], q)
			return
		}
	}
	for _, gate := range c.Gates() {
		s.add(stimNames[gate], q)
	}
}

func (s *stimCircuit) addTwo(c clifford.Two, a, b int) {
	spelt, known := s.spellings[c]
	if !known {
		spelt = spell(c)
		s.spellings[c] = spelt
	}
	s.addOne(spelt.before[0], a)
	s.addOne(spelt.before[1], b)
	if spelt.core != circuit.ID {
		s.add(stimNames[spelt.core], a, b)
	}
	s.addOne(spelt.after[0], a)
	s.addOne(spelt.after[1], b)
}

// spelling is a two-qubit Clifford as a named gate, or none, between one-qubit Cliffords.
type spelling struct {
	before, after [2]clifford.One
	core          circuit.Gate
}

// spell searches the four classes of two-qubit Cliffords, trying first to have nothing before the core.
func spell(c clifford.Two) spelling {
	const axisOrders = clifford.Ones / 4 // Paulis before the core can move behind it
	for i := range clifford.One(axisOrders * axisOrders) {
		before := [2]clifford.One{i / axisOrders * 4, i % axisOrders * 4}
		for _, core := range [...]circuit.Gate{circuit.ID, circuit.CX, circuit.CZ, circuit.Swap, circuit.ISwap} {
			start := clifford.Tensor(before[0], before[1])
			if gate, ok := clifford.TwoOfOp(circuit.Op{Gate: core}); ok {
				start = start.Then(gate)
			}
			rest := start.Inverse().Then(c)
			for j := range clifford.Ones * clifford.Ones {
				if a, b := clifford.One(j/clifford.Ones), clifford.One(j%clifford.Ones); clifford.Tensor(a, b) == rest {
					return spelling{before, [2]clifford.One{a, b}, core}
				}
			}
		}
	}
	panic("stabilizer: a two-qubit Clifford is in none of the four classes")
}
