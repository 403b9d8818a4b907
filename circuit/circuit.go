// Package circuit declares the gates and holds quantum circuits as flat lists of one- and two-qubit operations.
// It imports nothing of qplumb.
package circuit

// MaxQubits bounds both the qubits and the classical bits of a circuit.
const MaxQubits = 1 << 14

// Circuit is a list of operations in time order, starting from |0…0⟩ with all
// classical bits 0. Stages share circuits: build a new one rather than change an input.
type Circuit struct {
	// Qubits and Bits bound the indices in Ops. Not all of them need be used.
	Qubits, Bits int
	Ops          []Op
	// Placed says that the qubits are a device's own, which a compiler must keep.
	Placed bool
	// Registers are the sizes of the classical registers, from bit 0 up; nil for a single one.
	Registers []int
	// Lines gives the source line of each operation of a loaded circuit; otherwise nil.
	Lines []int32
}

// Add appends operations.
func (c *Circuit) Add(ops ...Op) { c.Ops = append(c.Ops, ops...) }

// WithOps returns a circuit on the same qubits and bits with other operations.
func (c *Circuit) WithOps(ops []Op) *Circuit {
	return &Circuit{Qubits: c.Qubits, Bits: c.Bits, Ops: ops, Placed: c.Placed, Registers: c.Registers}
}

// Size counts a circuit's gates. Measurements, resets, barriers and delays are not gates.
type Size struct {
	Gates, TwoQubitGates int
	// Depth is the longest chain of gates, with barriers holding their qubits level.
	Depth int
}

// Size counts the circuit's gates and depth.
func (c *Circuit) Size() Size {
	var size Size
	level := make([]int32, c.Qubits)
	for i := range c.Ops {
		switch op := &c.Ops[i]; {
		case op.Gate < CX:
			size.Gates++
			level[op.A]++
		case op.Gate.IsUnitary():
			size.Gates++
			size.TwoQubitGates++
			next := max(level[op.A], level[op.B]) + 1
			level[op.A], level[op.B] = next, next
		case op.Gate == Barrier:
			var latest int32
			for _, q := range op.Span() {
				latest = max(latest, level[q])
			}
			for _, q := range op.Span() {
				level[q] = latest
			}
		}
	}
	for _, l := range level {
		size.Depth = max(size.Depth, int(l))
	}
	return size
}

// UsedQubits lists, in order, the qubits that something other than a barrier or a delay acts on.
func (c *Circuit) UsedQubits() []int {
	used := make([]bool, c.Qubits)
	for i := range c.Ops {
		if op := &c.Ops[i]; op.Gate != Barrier && op.Gate != Delay {
			used[op.A] = true
			if op.Gate.Qubits() == 2 {
				used[op.B] = true
			}
		}
	}
	var qubits []int
	for q, is := range used {
		if is {
			qubits = append(qubits, q)
		}
	}
	return qubits
}

// FirstDynamic returns the index of the first reset, conditional operation or
// mid-circuit measurement, or −1 if there is none. A measurement is mid-circuit
// only if its own qubit or bit is used again.
func (c *Circuit) FirstDynamic() int {
	first := -1
	qubitUsed, bitUsed := make([]bool, c.Qubits), make([]bool, c.Bits)
	for i := len(c.Ops) - 1; i >= 0; i-- {
		op := &c.Ops[i]
		if op.Gate == Barrier || op.Gate == Delay {
			continue
		}
		if op.Gate == Reset || op.Gate == Measure && (qubitUsed[op.A] || bitUsed[op.B]) {
			first = i
		}
		if condition := op.Condition(); condition != nil {
			first = i
			for b := range condition.Count {
				bitUsed[condition.First+b] = true
			}
		}
		qubitUsed[op.A] = true
		if op.Gate == Measure {
			bitUsed[op.B] = true
		} else if op.Gate.Qubits() == 2 {
			qubitUsed[op.B] = true
		}
	}
	return first
}
