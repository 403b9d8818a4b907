package stim

import "strings"

// pauli has an X bit and a Z bit for each qubit, the first qubit lowest.
type pauli uint8

const (
	x pauli = 1 + iota
	z
	y
)

func anticommute(p, q pauli) bool { return p != 0 && q != 0 && p != q }

func pauliOf(letter byte) pauli { return pauli(strings.IndexByte("XZY", letter) + 1) }

type kind uint8

const (
	ignored kind = iota
	unitary
	measure
	measureAndReset
	reset
	// independent noise is one Pauli product, and exclusive noise one of several Paulis.
	independent
	exclusive
	depolarize
	detector
	observable
)

// The numbers of targets in a group, beside 1 and 2.
const (
	products = -1 - iota // joined by *
	wholeLine
	padding // values in place of qubits
)

type gate struct {
	kind  kind
	arity int
	// basis is the Pauli of each target that is written as a bare qubit.
	basis pauli
	// images are what X and Z on each qubit become, without their signs, which no error model depends on.
	images [4]pauli
	// controls are the Paulis of a controlled gate. A measurement may stand in for a qubit whose Pauli is Z.
	controls [2]pauli
	// It takes from least to most arguments.
	least, most int
}

var gates = func() map[string]*gate {
	table := map[string]*gate{}
	add := func(names string, g gate) {
		for name := range strings.FieldsSeq(names) {
			table[name] = &g
		}
	}
	one := func(names string, ofX, ofZ pauli) {
		add(names, gate{kind: unitary, arity: 1, images: [4]pauli{ofX, ofZ}})
	}
	one("I X Y Z", x, z)
	one("H H_XZ H_NXZ SQRT_Y SQRT_Y_DAG", z, x)
	one("S S_DAG SQRT_Z SQRT_Z_DAG H_XY H_NXY", y, z)
	one("SQRT_X SQRT_X_DAG H_YZ H_NYZ", x, y)
	one("C_XYZ C_NXYZ C_XNYZ C_XYNZ", y, x)
	one("C_ZYX C_NZYX C_ZNYX C_ZYNX", z, y)

	for _, p := range []string{"X", "Y", "Z"} {
		basis := pauliOf(p[0])
		for _, q := range []string{"X", "Y", "Z"} {
			add(p+"C"+q, controlled(basis, pauliOf(q[0])))
		}
		table["C"+p] = new(controlled(z, basis))
		add("SQRT_"+p+p+" SQRT_"+p+p+"_DAG", quarterTurn(basis))
		add("M"+p, gate{kind: measure, arity: 1, basis: basis, most: 1})
		add("M"+p+p, gate{kind: measure, arity: 2, basis: basis, most: 1})
		add("MR"+p, gate{kind: measureAndReset, arity: 1, basis: basis, most: 1})
		add("R"+p, gate{kind: reset, arity: 1, basis: basis})
		add(p+"_ERROR", gate{kind: independent, arity: 1, basis: basis, least: 1, most: 1})
	}
	table["CNOT"], table["M"], table["MR"], table["R"] = table["CX"], table["MZ"], table["MRZ"], table["RZ"]
	add("II", controlled(0, 0))
	add("SWAP", thenSwap(controlled(0, 0)))
	add("ISWAP ISWAP_DAG", thenSwap(quarterTurn(z)))
	add("CXSWAP", thenSwap(controlled(z, x)))
	add("SWAPCX", thenSwap(controlled(x, z)))
	add("CZSWAP SWAPCZ", thenSwap(controlled(z, z)))

	add("MPP", gate{kind: measure, arity: products, most: 1})
	add("MPAD", gate{kind: measure, arity: padding, most: 1})
	add("E CORRELATED_ERROR", gate{kind: independent, arity: wholeLine, least: 1, most: 1})
	add("DEPOLARIZE1", gate{kind: depolarize, arity: 1, least: 1, most: 1})
	add("DEPOLARIZE2", gate{kind: depolarize, arity: 2, least: 1, most: 1})
	add("PAULI_CHANNEL_1", gate{kind: exclusive, arity: 1, least: 3, most: 3})
	add("PAULI_CHANNEL_2", gate{kind: exclusive, arity: 2, least: 15, most: 15})
	add("DETECTOR", gate{kind: detector, arity: wholeLine, most: 16})
	add("OBSERVABLE_INCLUDE", gate{kind: observable, arity: wholeLine, least: 1, most: 1})
	add("TICK QUBIT_COORDS SHIFT_COORDS I_ERROR II_ERROR", gate{kind: ignored})
	return table
}()

// controlled gives one qubit its Pauli wherever the other's anticommutes with its own.
func controlled(p, q pauli) gate {
	g := pair(p, q, q<<2, p)
	g.controls = [2]pauli{p, q}
	return g
}

// quarterTurn is the square root of a Pauli on both qubits.
func quarterTurn(p pauli) gate { return pair(p, p, p|p<<2, p|p<<2) }

// pair multiplies what anticommutes with p on the first qubit by one factor, and with q on the second by the other.
func pair(p, q, first, second pauli) gate {
	g := gate{kind: unitary, arity: 2}
	for i, generator := range [...]pauli{x, z} {
		if g.images[i] = generator; anticommute(generator, p) {
			g.images[i] ^= first
		}
		if g.images[2+i] = generator << 2; anticommute(generator, q) {
			g.images[2+i] ^= second
		}
	}
	return g
}

func thenSwap(g gate) gate {
	for i, image := range g.images {
		g.images[i] = image>>2 | image&3<<2
	}
	g.controls = [2]pauli{}
	return g
}
