package clifford

import (
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// known is what the matrix of a gate without free parameters turned out to be.
type known struct {
	one One
	two Two
	ok  bool
}

// fixed is indexed by gate. quarterTurns holds rz at each multiple of π/2, which compiled circuits are full of.
var fixed, quarterTurns = func() (fixed [circuit.Unitary]known, turns [4]One) {
	for g := range circuit.Unitary {
		if k, op := &fixed[g], (circuit.Op{Gate: g}); g < circuit.CX {
			k.one, k.ok = OneOf(op.Matrix2())
		} else if g.Params() == 0 {
			k.two, k.ok = TwoOf(op.Matrix4())
		}
	}
	for i := range turns {
		turns[i], _ = OneOf(circuit.One(circuit.RZ, 0, float64(i)*math.Pi/2).Matrix2())
	}
	return fixed, turns
}()

// OneOfOp recognises an operation that is a one-qubit Clifford gate. It ignores any condition.
func OneOfOp(op circuit.Op) (One, bool) {
	switch {
	case op.Gate < circuit.RX:
		return fixed[op.Gate].one, fixed[op.Gate].ok
	case op.Gate == circuit.RZ && math.Abs(op.Params[0]) < 1e3:
		turns := math.RoundToEven(op.Params[0] * (2 / math.Pi))
		return quarterTurns[int(turns)&3], math.Abs(op.Params[0]-turns*(math.Pi/2)) <= tolerance
	case op.Gate < circuit.CX:
		return OneOf(op.Matrix2())
	}
	return 0, false
}

// TwoOfOp recognises an operation that is a two-qubit Clifford gate. It ignores any condition.
func TwoOfOp(op circuit.Op) (Two, bool) {
	switch {
	case op.Gate < circuit.CX || !op.Gate.IsUnitary():
		return Two{}, false
	case op.Gate < circuit.CP:
		return fixed[op.Gate].two, fixed[op.Gate].ok
	}
	return TwoOf(op.Matrix4())
}

// Is says whether an operation is a Clifford gate on one or two qubits.
func Is(op circuit.Op) (ok bool) {
	if op.Gate < circuit.CX {
		_, ok = OneOfOp(op)
	} else {
		_, ok = TwoOfOp(op)
	}
	return ok
}
