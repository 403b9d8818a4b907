package synthesis

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/random"
)

var bases = [][]circuit.Gate{
	{circuit.RZ, circuit.SX, circuit.X}, {circuit.P, circuit.SX}, {circuit.R}, {circuit.R, circuit.RZ}, {circuit.U},
	{circuit.RZ, circuit.RX}, {circuit.RZ, circuit.RY}, {circuit.RZ, circuit.H}, {circuit.RX, circuit.RY},
}

// eachTarget visits every basis with every entangler, coupled one way only, in both directions.
func eachTarget(t *testing.T, visit func(target *Target, native circuit.Gate)) {
	for _, gates := range bases {
		basis, err := NewBasis(gates)
		if err != nil {
			t.Fatal(err)
		}
		for _, native := range []circuit.Gate{circuit.CX, circuit.CZ, circuit.ECR, circuit.RXX, circuit.RZX} {
			for control := range 2 {
				visit(&Target{basis, func(from, _ int) (circuit.Gate, bool) { return native, from == control }}, native)
			}
		}
	}
}

func product(ops ...circuit.Op) circuit.Matrix4 {
	u := circuit.Identity4()
	for _, op := range ops {
		var m circuit.Matrix4
		if op.Gate.Qubits() == 1 {
			m = circuit.Tensor(op.Matrix2(), identity)
		} else {
			m = op.Matrix4()
		}
		if op.A == 1 {
			m = m.Swapped()
		}
		u = m.Mul(u)
	}
	return u
}

// distance is the largest difference of entries, once the global phase is removed.
func distance(a, b circuit.Matrix4) (worst float64) {
	d := a.Mul(b.Dagger())
	for i := range 4 {
		for j := range 4 {
			worst = max(worst, cmplx.Abs(d[i][j]-d[0][0]*circuit.Identity4()[i][j]))
		}
	}
	return max(worst, math.Abs(cmplx.Abs(d[0][0])-1))
}

// translated checks that the translation is native and equal, and returns it with its number of two-qubit gates.
func translated(t *testing.T, target *Target, op circuit.Op) (ops []circuit.Op, pairs int) {
	t.Helper()
	ops, err := target.Translate(nil, op)
	if err != nil {
		t.Fatal(err)
	}
	for _, o := range ops {
		if !target.IsNative(o) {
			t.Fatalf("%v became %v, which is not native", op, o)
		}
		pairs += o.Gate.Qubits() - 1
	}
	if d := distance(product(ops...), product(op)); !(d < 2e-9) {
		t.Fatalf("%v in %v is off by %g: %v", op, target.Basis.gates, d, ops)
	}
	return ops, pairs
}

func TestEveryGateInEveryBasis(t *testing.T) {
	rng := random.Stream(1)
	eachTarget(t, func(target *Target, _ circuit.Gate) {
		for _, g := range circuit.Gates()[:circuit.Unitary] {
			for _, angle := range []float64{rng.NormFloat64() * 4, -math.Pi, 1e-8, math.Pi - 1e-8} {
				translated(t, target, circuit.Two(g, 0, 1, angle, rng.Float64()*7, rng.Float64()*7))
			}
		}
	})
}

func randomLocal(rng *rand.Rand) circuit.Matrix4 {
	one := func() circuit.Matrix2 { return fixed(circuit.U, rng.Float64()*7, rng.Float64()*7, rng.Float64()*7) }
	return circuit.Tensor(one(), one())
}

func TestFewestEntanglers(t *testing.T) {
	const q = math.Pi / 2
	rng := random.Stream(2)
	eachTarget(t, func(target *Target, native circuit.Gate) {
		for _, c := range []struct {
			x, y, z        float64
			fixed, tunable int
		}{
			{0, 0, 0, 0, 0}, {2 * q, 0, 2 * q, 0, 0}, {0, -q, 0, 1, 1}, {0, 0, 0.3, 2, 1}, {q, q, 0, 2, 2}, {0.4, 0, 2.9, 2, 2},
			{q, q, q, 3, 3}, {0.5, 0.5, -0.5, 3, 3}, {q, 1e-7, 0, 2, 2}, {q, q, q - 1e-7, 3, 3}, {1e-7, 2e-7, 3e-7, 3, 3},
		} {
			core := product(circuit.Two(circuit.RXX, 0, 1, c.x), circuit.Two(circuit.RYY, 0, 1, c.y), circuit.Two(circuit.RZZ, 0, 1, c.z))
			want := c.fixed
			if Tunable(native) {
				want = c.tunable
			}
			if _, got := translated(t, target, circuit.Block(randomLocal(rng).Mul(core).Mul(randomLocal(rng)), 0, 1)); got != want {
				t.Errorf("%v takes %d %s", c, got, native)
			}
		}
		for range 10 {
			u := random.Haar(rng)
			translated(t, target, circuit.Block(u, 1, 0))
			v := UpToDiagonal(u)
			_, got := translated(t, target, circuit.Block(v, 0, 1))
			if d := v.Mul(u.Dagger()); got != 2 || math.Abs(norm(d[0][0])*norm(d[1][1])*norm(d[2][2])-1) > 1e-12 {
				t.Errorf("up to a diagonal: %d gates, remainder %v", got, d)
			}
		}
	})
}

// isClifford checks that X and Z on each qubit are taken to a Pauli.
func isClifford(u circuit.Matrix4) bool {
	paulis := []circuit.Matrix2{identity, pauliX, pauliY, pauliZ}
	for _, p := range []Local{{pauliX, identity}, {pauliZ, identity}, {identity, pauliX}, {identity, pauliZ}} {
		image, found := u.Mul(p.Matrix()).Mul(u.Dagger()), false
		for i := 1; i < 16 && !found; i++ {
			m := image.Mul(circuit.Tensor(paulis[i%4], paulis[i/4]))
			found = math.Abs(norm(m[0][0]+m[1][1]+m[2][2]+m[3][3])-16) < 1e-12
		}
		if !found {
			return false
		}
	}
	return true
}

func TestCliffordsStayClifford(t *testing.T) {
	rng := random.Stream(3)
	gates := []circuit.Gate{circuit.H, circuit.S, circuit.SX, circuit.CX, circuit.Swap}
	eachTarget(t, func(target *Target, _ circuit.Gate) {
		for range 8 {
			var word []circuit.Op
			for range 15 {
				a := rng.IntN(2)
				word = append(word, circuit.Two(gates[rng.IntN(len(gates))], a, 1-a))
			}
			ops, _ := translated(t, target, circuit.Block(product(word...), 0, 1))
			for _, op := range ops {
				if !isClifford(product(op)) {
					t.Fatalf("%v in basis %v is not Clifford", op, target.Basis.gates)
				}
			}
		}
	})
}

func TestTranslationKeepsRoleAndCondition(t *testing.T) {
	op := circuit.Two(circuit.CH, 0, 1).If(circuit.Condition{Count: 1, Value: 1})
	op.Role = circuit.Fold
	eachTarget(t, func(target *Target, _ circuit.Gate) {
		ops, _ := translated(t, target, op)
		for _, o := range ops {
			if o.Role != circuit.Fold || o.Condition() == nil {
				t.Fatalf("%v lost its role or condition", o)
			}
		}
	})
}

func TestIncompleteBasisIsRefused(t *testing.T) {
	if _, err := NewBasis([]circuit.Gate{circuit.H, circuit.S}); err == nil {
		t.Error("h and s were accepted")
	}
}
