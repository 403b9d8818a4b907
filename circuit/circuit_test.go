package circuit

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

func matrixOf(op Op) Matrix4 {
	if op.Gate.Qubits() == 1 {
		return Tensor(op.Matrix2(), Identity2())
	}
	return op.Matrix4()
}

func near(a, b Matrix4) bool {
	for i := range 16 {
		if cmplx.Abs(a[i/4][i%4]-b[i/4][i%4]) > 1e-14 {
			return false
		}
	}
	return true
}

func TestEveryGateIsUnitaryAndUndoneByItsInverse(t *testing.T) {
	for _, g := range Gates() {
		if named, ok := GateNamed(g.String()); !ok || named != g {
			t.Errorf("%s is not found by its name", g)
		}
		if g >= Unitary {
			continue
		}
		op := Two(g, 0, 1, []float64{0.3, -1.1, 2.5}[:g.Params()]...)
		m := matrixOf(op)
		if !near(m.Mul(m.Dagger()), Identity4()) || !near(matrixOf(op.Inverse()), m.Dagger()) {
			t.Errorf("%s: %v", g, m)
		}
	}
}

func TestGateIdentities(t *testing.T) {
	onB := func(g Gate) Matrix4 { return Tensor(Identity2(), One(g, 0).Matrix2()) }
	of := func(g Gate, params ...float64) Matrix4 { return matrixOf(Two(g, 0, 1, params...)) }
	for name, sides := range map[string][2]Matrix4{
		"sx·sx = x":       {of(SX).Mul(of(SX)), of(X)},
		"t·t = s":         {of(T).Mul(of(T)), of(S)},
		"r(θ, π/2) = ry":  {of(R, 0.4, math.Pi/2), of(RY, 0.4)},
		"u(π/2, 0, π)":    {of(U, math.Pi/2, 0, math.Pi), of(H)},
		"h·cz·h = cx":     {onB(H).Mul(of(CZ)).Mul(onB(H)), of(CX)},
		"three cx = swap": {of(CX).Mul(of(CX).Swapped()).Mul(of(CX)), of(Swap)},
		"iswap":           {of(RXX, -math.Pi/2).Mul(of(RYY, -math.Pi/2)), of(ISwap)},
		"ecr is an echo":  {of(RZX, -math.Pi/4).Mul(of(X)).Mul(of(RZX, math.Pi/4)), of(ECR)},
	} {
		if !near(sides[0], sides[1]) {
			t.Errorf("%s: %v against %v", name, sides[0], sides[1])
		}
	}
	if of(CX)[3][1] != 1 {
		t.Error("the control of cx must be the low bit")
	}
}

func TestSizeAndUsedQubits(t *testing.T) {
	c := &Circuit{Qubits: 5, Bits: 1}
	c.Add(One(H, 0), Two(CX, 0, 1), Fence(1, 2, 4), One(X, 2), One(Delay, 3, 100), Measurement(2, 0))
	if got, want := c.Size(), (Size{Gates: 3, TwoQubitGates: 1, Depth: 3}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := c.UsedQubits(); !slices.Equal(got, []int{0, 1, 2}) {
		t.Errorf("used %v", got)
	}
}

func TestFirstDynamic(t *testing.T) {
	for name, test := range map[string]struct {
		ops  []Op
		want int
	}{
		"other qubits go on": {[]Op{Measurement(0, 0), One(X, 1), Fence(0, 1), Measurement(1, 1)}, -1},
		"qubit used again":   {[]Op{One(H, 0), Measurement(0, 0), Two(CX, 1, 0)}, 1},
		"bit written again":  {[]Op{Measurement(0, 0), Measurement(1, 0)}, 0},
		"bit tested":         {[]Op{Measurement(0, 1), One(X, 1).If(Condition{Count: 2, Value: 2})}, 0},
		"reset":              {[]Op{One(X, 0), One(Reset, 1)}, 1},
	} {
		if got := (&Circuit{Qubits: 2, Bits: 2, Ops: test.ops}).FirstDynamic(); got != test.want {
			t.Errorf("%s: got %d, want %d", name, got, test.want)
		}
	}
}

func TestCopiesOfAnOpStayIndependent(t *testing.T) {
	fence, to := Fence(0, 1), []int{7, 5}
	if mapped := fence.Mapped(to); !slices.Equal(mapped.Span(), to) || !slices.Equal(fence.Span(), []int{0, 1}) {
		t.Errorf("got %v from %v", mapped.Span(), fence.Span())
	}
	if got := Measurement(0, 1).Mapped(to); got != Measurement(7, 1) {
		t.Errorf("mapping must leave the bit: %+v", got)
	}
	block := Block(Two(ISwap, 0, 1).Matrix4(), 0, 1)
	if guarded := block.If(Condition{Count: 1}); block.Condition() != nil || guarded.Matrix4() != block.Matrix4() {
		t.Error("If changed its receiver or lost the matrix")
	}
}
