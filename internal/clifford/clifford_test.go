package clifford

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/qplumb/qplumb/circuit"
)

func TestTheOnesFormTheGroupOfTheirMatrices(t *testing.T) {
	gates := 0
	for c := range One(Ones) {
		gates += len(c.Gates())
		if got, ok := OneOf(c.Matrix().Dagger()); !ok || got != c.Inverse() || c.Then(got) != 0 {
			t.Errorf("the inverse of %d is %d, but its matrix gives %d", c, c.Inverse(), got)
		}
		for d := range One(Ones) {
			if got, _ := OneOf(d.Matrix().Mul(c.Matrix())); got != c.Then(d) {
				t.Errorf("%d then %d is %d, but the matrices give %d", c, d, c.Then(d), got)
			}
			if got, _ := TwoOf(circuit.Tensor(c.Matrix(), d.Matrix())); c%5 == 0 && got != Tensor(c, d) {
				t.Errorf("%d beside %d differs from the matrices", c, d)
			}
		}
	}
	if gates != 62 { // 2.58 on average
		t.Errorf("the 24 Cliffords have %d gates, want 62", gates)
	}
}

func TestGatesAreJudgedByTheirMatrix(t *testing.T) {
	for _, c := range []struct {
		op   circuit.Op
		want bool
	}{
		{circuit.One(circuit.T, 0), false},
		{circuit.One(circuit.RZ, 0, -3*math.Pi/2), true},
		{circuit.One(circuit.RZ, 0, math.Pi/2+1e-5), false},
		{circuit.One(circuit.RX, 0, 1e-5), false},
		{circuit.One(circuit.RX, 0, math.NaN()), false},
		{circuit.One(circuit.U, 0, math.Pi/2, 0, math.Pi), true},
		{circuit.One(circuit.R, 0, math.Pi, math.Pi/4), true},
		{circuit.Two(circuit.CH, 0, 1), false},
		{circuit.Two(circuit.CP, 0, 1, math.Pi), true},
		{circuit.Two(circuit.CP, 0, 1, math.Pi/2), false},
		{circuit.Two(circuit.RXX, 0, 1, math.Pi/2), true},
		{circuit.Two(circuit.ISwap, 0, 1).Inverse(), true},
		{circuit.Measurement(0, 0), false},
	} {
		if Is(c.op) != c.want {
			t.Errorf("%v%v: Clifford is %v", c.op.Gate, c.op.Params, !c.want)
		}
	}
}

func randomOps(rng *rand.Rand, n, count int) []circuit.Op {
	gates := []circuit.Gate{circuit.H, circuit.S, circuit.SX, circuit.Y, circuit.CX, circuit.CZ, circuit.ECR, circuit.ISwap}
	ops := make([]circuit.Op, count)
	for i := range ops {
		q := rng.Perm(n)
		ops[i] = circuit.Two(gates[rng.IntN(len(gates))], q[0], q[1])
	}
	return ops
}

func TestATableauConjugatesAsItsMatrixDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 30 {
		tableau, m := Identity(2), circuit.Identity4()
		for _, op := range randomOps(rng, 2, 12) {
			tableau.Apply(op)
			var step circuit.Matrix4
			if op.Gate.Qubits() == 1 {
				step = circuit.Tensor(op.Matrix2(), circuit.Identity2())
			} else {
				step = op.Matrix4()
			}
			if op.A == 1 {
				step = step.Swapped()
			}
			m = step.Mul(m)
		}
		for p := range Pauli(16) {
			s := NewString(2)
			s.Set(0, p&3)
			s.Set(1, p>>2)
			image, sign := tableau.Conjugate(s), 1+0i
			if image.Negative {
				sign = -1
			}
			got, want := pairMatrices[image.At(0)|image.At(1)<<2], m.Mul(pairMatrices[p]).Mul(m.Dagger())
			for i := range 16 {
				if cmplx.Abs(sign*got[i/4][i%4]-want[i/4][i%4]) > 1e-9 {
					t.Fatalf("Pauli %d goes to %v, want %v", p, got, want)
				}
			}
		}
	}
}

func TestTableausComposeAndInvertAcrossWords(t *testing.T) {
	const n = 70
	rng := rand.New(rand.NewPCG(2, 2))
	first, second, both := Identity(n), Identity(n), Identity(n)
	for _, op := range randomOps(rng, n, 900) {
		first.Apply(op)
		both.Apply(op)
	}
	for _, op := range randomOps(rng, n, 900) {
		second.Apply(op)
		both.Apply(op)
	}
	if !first.Then(second).Equal(both) {
		t.Error("composing differs from applying the gates in turn")
	}
	if !both.Then(second.Inverse()).Equal(first) || !both.Inverse().Then(both).Equal(Identity(n)) {
		t.Error("an inverse does not undo")
	}
}
