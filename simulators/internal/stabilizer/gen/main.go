//go:build ignore

// This program writes the vector twins of the kernels in kernels.go.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// target is one instruction set.
type target struct {
	name         string
	bytes        int
	vector       func() reg.VecVirtual
	and, or, xor func(...Op)
	move         func(...Op)
}

func main() {
	three := func(instruction func(a, b, c Op)) func(...Op) {
		return func(ops ...Op) { instruction(ops[0], ops[1], ops[2]) }
	}
	for _, t := range []target{
		{"AVX512", 64, ZMM, VPANDQ, VPORQ, VPXORQ, VMOVDQU64},
		{"AVX2", 32, YMM, three(VPAND), three(VPOR), three(VPXOR), func(ops ...Op) { VMOVDQU(ops[0], ops[1]) }},
	} {
		t.mix()
		t.refill()
	}
	Generate()
}

func (t target) wide() bool { return t.bytes == 64 }

func (t target) mix() {
	TEXT("mix"+t.name, NOSPLIT, "func(a, b *uint64, words int, m uint64, masks *uint64)")
	a, b := Load(Param("a"), GP64()), Load(Param("b"), GP64())
	words, m, table := Load(Param("words"), GP64()), Load(Param("m"), GP64()), Load(Param("masks"), GP64())
	rows := []Mem{{Base: a}, {Base: a, Index: words, Scale: 8}, {Base: b}, {Base: b, Index: words, Scale: 8}}

	Comment("masks[i][j] is all ones if old row j is part of new row i.")
	var masks [4][4]Op
	for i := range masks {
		entry := GP64()
		MOVQ(m, entry)
		SHRQ(Imm(4), m)
		ANDQ(Imm(15), entry)
		SHLQ(Imm(7), entry)
		ADDQ(table, entry)
		for j := range masks[i] {
			masks[i][j] = Mem{Base: entry, Disp: 32 * j}
			if t.wide() || 4*i+j < 10 { // AVX2 has no registers for the rest
				held := t.vector()
				VPBROADCASTQ(masks[i][j], held)
				masks[i][j] = held
			}
		}
	}
	end := GP64()
	LEAQ(rows[1], end)

	Label("loop")
	var old [4]Op
	for j := range old {
		old[j] = t.vector()
		t.move(rows[j], old[j])
	}
	for i, row := range rows {
		sum := t.vector()
		t.and(masks[i][0], old[0], sum)
		for j := 1; j < 4; j++ {
			if t.wide() {
				VPTERNLOGQ(Imm(0x78), masks[i][j], old[j], sum) // sum ^= old & mask
			} else {
				term := t.vector()
				t.and(masks[i][j], old[j], term)
				t.xor(term, sum, sum)
			}
		}
		t.move(sum, row)
	}
	ADDQ(Imm(uint64(t.bytes)), a)
	ADDQ(Imm(uint64(t.bytes)), b)
	CMPQ(a, end)
	JB(LabelRef("loop"))
	VZEROUPPER()
	RET()
}

func (t target) refill() {
	const oneBits, rootHalfBits = 0x3ff << 52, 0x3fe6a09e667f3bcd
	TEXT("refill"+t.name, NOSPLIT, "func(state, raw *uint64, waits *float64, count int)")
	state, raw := Load(Param("state"), GP64()), Load(Param("raw"), GP64())
	waits, count := Load(Param("waits"), GP64()), Load(Param("count"), GP64())
	var s [4]Op
	for i := range s {
		s[i] = t.vector()
		t.move(Mem{Base: state, Disp: 64 * i}, s[i])
	}

	Label("loop")
	Comment("xoshiro256++")
	r, shifted := t.vector(), t.vector()
	VPADDQ(s[0], s[3], r)
	t.rotate(23, r)
	VPADDQ(s[0], r, r)
	t.move(r, Mem{Base: raw})
	VPSLLQ(Imm(17), s[1], shifted)
	t.xor(s[0], s[2], s[2])
	t.xor(s[1], s[3], s[3])
	t.xor(s[2], s[1], s[1])
	t.xor(s[3], s[0], s[0])
	t.xor(shifted, s[2], s[2])
	t.rotate(45, s[3])

	Comment("u in (0, 1), from the top 40 bits")
	one := t.vector()
	t.move(number("one", 1), one)
	VPSRLQ(Imm(24), r, r)
	VPSLLQ(Imm(12), r, r)
	t.or(constant("oneAndHalfStep", oneBits|1<<11), r, r)
	VSUBPD(one, r, r)

	Comment("u = m * 2^exponent")
	exponent, m := t.vector(), t.vector()
	VPADDQ(constant("rootHalfToOne", oneBits-rootHalfBits), r, r)
	VPSRLQ(Imm(52), r, exponent)
	t.or(number("twoTo52", 1<<52), exponent, exponent)
	VSUBPD(number("twoTo52AndBias", 1<<52+1023), exponent, exponent)
	t.and(constant("mantissa", 1<<52-1), r, m)
	VPADDQ(constant("rootHalf", rootHalfBits), m, m)

	Comment("-ln m = 2 atanh((1-m)/(1+m))")
	ratio, square, series := t.vector(), t.vector(), t.vector()
	VSUBPD(m, one, ratio)
	VADDPD(m, one, m)
	VDIVPD(m, ratio, ratio)
	VMULPD(ratio, ratio, square)
	t.move(number("term5", 2./11), series)
	for i := 4; i >= 0; i-- {
		VMULPD(square, series, series)
		VADDPD(number("term"+string(rune('0'+i)), 2/float64(2*i+1)), series, series)
	}
	VMULPD(ratio, series, series)
	VMULPD(number("ln2", math.Ln2), exponent, exponent)
	VSUBPD(exponent, series, series)
	t.move(series, Mem{Base: waits})

	ADDQ(Imm(64), raw)
	ADDQ(Imm(64), waits)
	SUBQ(Imm(8), count)
	JNZ(LabelRef("loop"))
	for i := range s {
		t.move(s[i], Mem{Base: state, Disp: 64 * i})
	}
	VZEROUPPER()
	RET()
}

func (t target) rotate(by uint64, v Op) {
	if t.wide() {
		VPROLQ(Imm(by), v, v)
		return
	}
	low := t.vector()
	VPSRLQ(Imm(64-by), v, low)
	VPSLLQ(Imm(by), v, v)
	t.or(low, v, v)
}

var constants = map[string]Mem{}

// constant returns a vector in memory with the bits in every lane.
func constant(name string, bits uint64) Mem {
	if _, ok := constants[name]; !ok {
		constants[name] = GLOBL(name, RODATA|NOPTR)
		for lane := range 8 {
			DATA(8*lane, U64(bits))
		}
	}
	return constants[name]
}

func number(name string, value float64) Mem { return constant(name, math.Float64bits(value)) }
