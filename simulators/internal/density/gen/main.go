//go:build ignore

// This program writes the density simulator's vector kernels. Each equals its portable twin in kernels.go.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const imageBytes = 16 * 8

// target is an instruction set.
type target struct {
	name string
	// bytes is the size of a vector, and fibres the number that its registers can sum at once.
	bytes, fibres int
	vector        func() reg.VecVirtual
}

func main() {
	for _, t := range []target{{"AVX512", 64, 8, ZMM}, {"AVX2", 32, 2, YMM}} {
		t.apply()
		t.prependAffine()
		t.prependShuffle()
		t.peak()
	}
	Generate()
}

func load(name string) reg.Register { return Load(Param(name), GP64()) }

func (t target) vectors(n int) []reg.VecVirtual {
	all := make([]reg.VecVirtual, n)
	for i := range all {
		all[i] = t.vector()
	}
	return all
}

func (t target) apply() {
	TEXT("apply"+t.name, NOSPLIT, "func(dst, src, m *float64, entry, image *[16]int, entries int, low *[3]int, mask, groups int)")
	Pragma("noescape")
	parts := imageBytes / t.bytes
	dst, entry, image := load("dst"), load("entry"), load("image")

	Comment("Fibres of a group lie these distances apart; the fourth is the sum of two.")
	low := load("low")
	apart := []reg.GPVirtual{GP64()}
	MOVQ(Mem{Base: low}, apart[0])
	if t.fibres == 8 {
		apart = append(apart, GP64(), GP64(), GP64())
		MOVQ(Mem{Base: low, Disp: 8}, apart[1])
		LEAQ(Mem{Base: apart[0], Index: apart[1], Scale: 1}, apart[2])
		MOVQ(Mem{Base: low, Disp: 16}, apart[3])
	}
	groups, start := AllocLocal(8), AllocLocal(8)
	MOVQ(load("groups"), groups)
	MOVQ(U32(0), start)
	base, m := load("src"), load("m")

	Label("group")
	sums := t.vectors(t.fibres * parts)
	for _, sum := range sums {
		VXORPD(sum, sum, sum)
	}
	j, at := load("entries"), GP64()
	// add takes one entry of each fibre, given where its image and its distance from the fibre's start are.
	add := func(image, distance Mem) {
		column := t.vectors(parts)
		for k, part := range column {
			VMOVUPD(image.Offset(k*t.bytes), part)
		}
		MOVQ(distance, at)
		LEAQ(Mem{Base: base, Index: at, Scale: 8}, at)
		for f := range t.fibres {
			if f == 4 {
				LEAQ(Mem{Base: at, Index: apart[3], Scale: 8}, at)
			}
			place, x := Mem{Base: at}, t.vector()
			if f%4 > 0 {
				place = place.Idx(apart[f%4-1], 8)
			}
			VBROADCASTSD(place, x)
			for k, part := range column {
				VFMADD231PD(x, part, sums[f*parts+k])
			}
		}
	}
	if t.fibres == 2 {
		Comment("With so few sums the loop's own instructions count, so whole fibres are unrolled. Their images are in order.")
		CMPQ(j, U8(16))
		JNE(LabelRef("entry"))
		for e := 15; e >= 0; e-- {
			add(Mem{Base: m, Disp: e * imageBytes}, Mem{Base: entry, Disp: 8 * e})
		}
		JMP(LabelRef("store"))
	}

	Label("entry")
	MOVQ(Mem{Base: image, Index: j, Scale: 8, Disp: -8}, at)
	SHLQ(U8(7), at)
	add(Mem{Base: m, Index: at, Scale: 1}, Mem{Base: entry, Index: j, Scale: 8, Disp: -8})
	DECQ(j)
	JNZ(LabelRef("entry"))

	Label("store")
	for i, sum := range sums {
		VMOVUPD(sum, Mem{Base: dst, Disp: i * t.bytes})
	}
	ADDQ(U32(t.fibres*imageBytes), dst)
	Comment("start = ((start | mask) + 1) &^ mask")
	mask := load("mask")
	MOVQ(start, at)
	ORQ(mask, at)
	INCQ(at)
	NOTQ(mask)
	ANDQ(mask, at)
	MOVQ(at, start)
	Load(Param("src"), base)
	LEAQ(Mem{Base: base, Index: at, Scale: 8}, base)
	DECQ(groups)
	JNZ(LabelRef("group"))
	VZEROUPPER()
	RET()
}

func (t target) prependAffine() {
	TEXT("prependAffine"+t.name, NOSPLIT, "func(m, a *float64, step, stride int)")
	Pragma("noescape")
	m, a, step, stride := load("m"), load("a"), load("step"), load("stride")
	SHLQ(U8(7), step)
	SHLQ(U8(7), stride)
	threeSteps, left := GP64(), GP64()
	LEAQ(Mem{Base: step, Index: step, Scale: 2}, threeSteps)
	weights := t.vectors(12)
	for i, weight := range weights {
		VBROADCASTSD(Mem{Base: a, Disp: 8 * i}, weight)
	}
	images := []Mem{{Base: m}, {Base: m, Index: step, Scale: 1}, {Base: m, Index: step, Scale: 2}, {Base: m, Index: threeSteps, Scale: 1}}
	MOVQ(U32(4), left)

	Label("other")
	for offset := 0; offset < imageBytes; offset += t.bytes {
		old := t.vectors(3)
		for i := range old {
			VMOVUPD(images[i+1].Offset(offset), old[i])
		}
		for p, image := range images {
			sum := t.vector()
			if p == 0 {
				VMOVUPD(image.Offset(offset), sum)
				VFMADD231PD(old[0], weights[0], sum)
			} else {
				VMULPD(old[0], weights[3*p], sum)
			}
			VFMADD231PD(old[1], weights[3*p+1], sum)
			VFMADD231PD(old[2], weights[3*p+2], sum)
			VMOVUPD(sum, image.Offset(offset))
		}
	}
	ADDQ(stride, m)
	DECQ(left)
	JNZ(LabelRef("other"))
	VZEROUPPER()
	RET()
}

func (t target) prependShuffle() {
	TEXT("prependShuffle"+t.name, NOSPLIT, "func(dst, src *float64, to *[16]int, weight *[16]float64, left float64)")
	Pragma("noescape")
	dst, src, to, weights := load("dst"), load("src"), load("to"), load("weight")
	left, weight, part, from, p := t.vector(), t.vector(), t.vector(), GP64(), GP64()
	address, _ := Param("left").Resolve()
	VBROADCASTSD(address.Addr, left)
	for offset := 0; offset < imageBytes; offset += t.bytes {
		VMOVUPD(Mem{Base: src, Disp: offset}, part)
		VMOVUPD(part, Mem{Base: dst, Disp: offset})
	}
	MOVQ(U32(1), p)

	Label("pauli")
	ADDQ(U32(imageBytes), dst)
	MOVQ(Mem{Base: to, Index: p, Scale: 8}, from)
	SHLQ(U8(7), from)
	VBROADCASTSD(Mem{Base: weights, Index: p, Scale: 8}, weight)
	VMULPD(left, weight, weight)
	for offset := 0; offset < imageBytes; offset += t.bytes {
		VMULPD(Mem{Base: src, Index: from, Scale: 1, Disp: offset}, weight, part)
		VMOVUPD(part, Mem{Base: dst, Disp: offset})
	}
	INCQ(p)
	CMPQ(p, U8(16))
	JNE(LabelRef("pauli"))
	VZEROUPPER()
	RET()
}

// peak measures the CPU's limit: each round is twelve independent vector FMAs.
func (t target) peak() {
	TEXT("peak"+t.name, NOSPLIT, "func(rounds int)")
	rounds, sums, zero := load("rounds"), t.vectors(12), t.vector()
	for _, v := range append(sums, zero) {
		VXORPD(v, v, v)
	}
	Label("round")
	for _, sum := range sums {
		VFMADD231PD(zero, zero, sum)
	}
	DECQ(rounds)
	JNZ(LabelRef("round"))
	VZEROUPPER()
	RET()
}
