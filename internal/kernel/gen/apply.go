//go:build ignore

package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func apply(wide bool) {
	TEXT("apply"+pathName(wide), 0, "func(x *byte, free, a, b uintptr, planes *float64, shuffles *uint32, variant int)")
	Doc("apply" + pathName(wide) + " equals applyPortable.")
	Pragma("noescape")
	x, planes, spill := Load(Param("x"), GP64()), Load(Param("planes"), GP64()), GP64()
	LEAQ(AllocLocal(48*32+plane).Offset(plane-1), spill)
	ANDQ(I8(-plane), spill)
	eachBody(wide, func(b body) {
		coefficients, flips := b.coefficients(planes, spill), b.flips()
		b.loop("group", func(at reg.Register) { b.multiply(sum(x, at), coefficients, flips) })
	})
}

// coefficient is a register, a vector on the stack, or a number to broadcast.
type coefficient struct {
	Op
	broadcast bool
}

// coefficients lays out the matrix as [plane][input][output], in registers while they last.
func (b body) coefficients(planes, spill reg.Register) (all [3][4][4]coefficient) {
	registers, width, spilled := 0, 32, 0
	if b.wide {
		registers, width = []int{15, 16, 12}[b.inside], 64
	}
	for p := range all {
		for c := range 4 {
			for _, k := range b.outputs() {
				numbers := Mem{Base: planes, Disp: (p*4 + c) * 4 * b.size()}
				if b.wide && b.inside == 0 && registers == 0 {
					all[p][c][k] = coefficient{numbers.Offset(k * b.size()), true}
					continue
				}
				v := b.vector()
				if b.inside == 0 {
					pick(b, VBROADCASTSD, VBROADCASTSS)(numbers.Offset(k*b.size()), v)
				} else {
					VPERMPS(numbers, b.shuffle(3+k/2), v)
				}
				if registers > 0 {
					registers--
					all[p][c][k].Op = v
				} else {
					all[p][c][k].Op = Mem{Base: spill, Disp: spilled * width}
					VMOVAPS(v, all[p][c][k].Op)
					spilled++
				}
			}
		}
	}
	return all
}

// multiply transforms one group in place, with the outputs' chains of additions interleaved.
func (b body) multiply(group reg.Register, coefficients [3][4][4]coefficient, flips func(int) reg.VecVirtual) {
	var in [4][2]reg.VecVirtual
	var sums [4]reg.VecVirtual
	for c := range in {
		in[c] = b.input(group, c, flips)
	}
	for c := range in {
		sums[c] = b.vector()
		pick(b, VADDPD, VADDPS)(in[c][0], in[c][1], sums[c])
	}
	accumulate := func(m coefficient, x, total reg.VecVirtual) {
		if m.broadcast {
			pick(b, VFMADD231PD_BCST, VFMADD231PS_BCST)(m.Op, x, total)
		} else {
			pick(b, VFMADD231PD, VFMADD231PS)(m.Op, x, total)
		}
	}
	var out [4][2]reg.VecVirtual
	for c := range 4 {
		for _, k := range b.outputs() {
			if c == 0 {
				out[k][0] = b.vector()
				pick(b, VMULPD, VMULPS)(coefficients[0][0][k].Op, sums[k], out[k][0])
			} else {
				accumulate(coefficients[0][c][k], sums[k^c], out[k][0])
			}
		}
	}
	for _, k := range b.outputs() {
		out[k][1] = b.vector()
		VMOVAPS(out[k][0], out[k][1])
	}
	for c := range 4 {
		for _, k := range b.outputs() {
			accumulate(coefficients[1][c][k], in[k^c][1], out[k][0])
			accumulate(coefficients[2][c][k], in[k^c][0], out[k][1])
		}
	}
	for _, k := range b.outputs() {
		for part := range 2 {
			VMOVUPS(out[k][part], b.address(group, k, part))
		}
	}
}
