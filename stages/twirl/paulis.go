package twirl

import (
	"errors"
	"math/cmplx"
	"math/rand/v2"

	"github.com/qplumb/qplumb/circuit"
)

// pair is a Pauli on each of a gate's qubits.
type pair [2]circuit.Gate

func (p pair) matrix() circuit.Matrix4 {
	return circuit.Tensor(circuit.One(p[0], 0).Matrix2(), circuit.One(p[1], 0).Matrix2())
}

// frame is Paulis before a gate, and those after it that undo them.
type frame struct{ before, after pair }

var pairs, pairMatrices = func() (all []pair, matrices []circuit.Matrix4) {
	paulis := []circuit.Gate{circuit.ID, circuit.X, circuit.Y, circuit.Z}
	for _, a := range paulis {
		for _, b := range paulis {
			all, matrices = append(all, pair{a, b}), append(matrices, pair{a, b}.matrix())
		}
	}
	return all, matrices
}()

// framesOf lists the Paulis that a gate turns into Paulis: all sixteen for a Clifford gate.
func framesOf(gate circuit.Matrix4) (frames []frame) {
	for i, before := range pairs {
		image := gate.Mul(pairMatrices[i]).Mul(gate.Dagger())
		for j, after := range pairs {
			if equalUpToSign(&image, &pairMatrices[j]) {
				frames = append(frames, frame{before, after})
			}
		}
	}
	return frames
}

func equalUpToSign(a, b *circuit.Matrix4) bool {
	same, opposite := true, true
	for i := 0; i < 16 && (same || opposite); i++ {
		x, y := a[i/4][i%4], b[i/4][i%4]
		same, opposite = same && cmplx.Abs(x-y) < 1e-9, opposite && cmplx.Abs(x+y) < 1e-9
	}
	return same || opposite
}

// twirler draws twirled copies of one circuit.
type twirler struct {
	source *circuit.Circuit
	// frames has an entry for each operation: nil unless it is a two-qubit gate.
	frames [][]frame
	// partial names a gate that not every Pauli passes through, if there is one.
	partial string
}

func newTwirler(c *circuit.Circuit) (*twirler, error) {
	t := &twirler{source: c, frames: make([][]frame, len(c.Ops))}
	known := map[circuit.Op][]frame{}
	for i, op := range c.Ops {
		if op.Gate.Qubits() != 2 {
			continue
		}
		op.A, op.B = 0, 0
		if known[op] == nil {
			known[op] = framesOf(op.Matrix4())
		}
		switch t.frames[i] = known[op]; {
		case len(t.frames[i]) == 1:
			return nil, errors.New("no Pauli passes through its " + op.Gate.String() +
				" gate; put the twirl after a transpile for a device with a basis")
		case len(t.frames[i]) < len(pairs):
			t.partial = op.Gate.String()
		}
	}
	return t, nil
}

func (t *twirler) draw(rng *rand.Rand) *circuit.Circuit {
	ops := make([]circuit.Op, 0, 2*len(t.source.Ops))
	for i, op := range t.source.Ops {
		if t.frames[i] == nil {
			ops = append(ops, op)
			continue
		}
		f := t.frames[i][rng.IntN(len(t.frames[i]))]
		ops = appendPaulis(append(appendPaulis(ops, f.before, op), op), f.after, op)
	}
	return t.source.WithOps(ops)
}

// appendPaulis adds Paulis on a gate's qubits, to run when it does.
func appendPaulis(ops []circuit.Op, paulis pair, gate circuit.Op) []circuit.Op {
	for side, q := range [2]uint16{gate.A, gate.B} {
		if paulis[side] == circuit.ID {
			continue
		}
		op := circuit.Op{Gate: paulis[side], Role: circuit.Twirl, A: q}
		if condition := gate.Condition(); condition != nil {
			op = op.If(*condition)
		}
		ops = append(ops, op)
	}
	return ops
}
