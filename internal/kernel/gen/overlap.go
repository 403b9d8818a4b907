//go:build ignore

package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func overlap(wide bool) {
	TEXT("overlap"+pathName(wide), NOSPLIT, "func(left, right *byte, free, a, b uintptr, sums *float64, homes *uintptr, shuffles *uint32, variant int)")
	Doc("overlap" + pathName(wide) + " equals overlapPortable. Output k adds to the sums at byte homes[k].")
	Pragma("noescape")
	left, right := Load(Param("left"), GP64()), Load(Param("right"), GP64())
	// A pass over the data takes as many outputs as the registers have room for.
	perPass := 1
	if wide {
		perPass = 2
	}
	eachBody(wide, func(b body) {
		for outputs := range slices.Chunk(b.outputs(), perPass) {
			b.overlapPass(outputs, left, right)
		}
	})
}

func (b body) overlapPass(outputs []int, left, right reg.Register) {
	var totals [4][4][2]reg.VecVirtual
	eachTotal := func(visit func(total *reg.VecVirtual, home Mem)) {
		for _, k := range outputs {
			home := Load(Param("sums"), GP64())
			ADDQ(Mem{Base: Load(Param("homes"), GP64()), Disp: 8 * k}, home)
			for i := range 8 {
				visit(&totals[k][i/2][i%2], Mem{Base: home, Disp: i * plane})
			}
		}
	}
	eachTotal(func(total *reg.VecVirtual, home Mem) {
		*total = b.vector()
		VMOVUPS(home, *total)
	})
	add, subtract, flips := pick(b, VFMADD231PD, VFMADD231PS), pick(b, VFNMADD231PD, VFNMADD231PS), b.flips()
	b.loop(fmt.Sprint("pass", outputs[0]), func(at reg.Register) {
		leftGroup, rightGroup := sum(left, at), sum(right, at)
		var l [4][2]reg.VecVirtual
		for _, k := range outputs {
			l[k] = b.input(leftGroup, k, flips)
		}
		for c := range 4 {
			r := b.input(rightGroup, c, flips)
			for _, k := range outputs {
				add(l[k][0], r[0], totals[k][k^c][0])
				add(l[k][1], r[0], totals[k][k^c][1])
			}
			for _, k := range outputs {
				add(l[k][1], r[1], totals[k][k^c][0])
				subtract(l[k][0], r[1], totals[k][k^c][1])
			}
		}
	})
	eachTotal(func(total *reg.VecVirtual, home Mem) { VMOVUPS(*total, home) })
}
