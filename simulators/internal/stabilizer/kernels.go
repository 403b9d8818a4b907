package stabilizer

import (
	"math"
	"math/bits"
)

//go:generate go run gen/main.go -out kernels_amd64.s -pkg stabilizer

// mixPortable applies m to the rows a[:n], a[n:], b[:n] and b[n:], where n is half their length.
func mixPortable(a, b []uint64, m matrix) {
	n := len(a) / 2
	r0, r1, r2, r3 := a[:n], a[n:][:n], b[:n], b[n:][:n]
	s0, s1, s2, s3 := m.sources(0), m.sources(1), m.sources(2), m.sources(3)
	for w := range r0 {
		// Each new row takes one of four sums from either qubit.
		onA := [4]uint64{0, r0[w], r1[w], r0[w] ^ r1[w]}
		onB := [4]uint64{0, r2[w], r3[w], r2[w] ^ r3[w]}
		r0[w] = onA[s0&3] ^ onB[s0>>2&3]
		r1[w] = onA[s1&3] ^ onB[s1>>2&3]
		r2[w] = onA[s2&3] ^ onB[s2>>2&3]
		r3[w] = onA[s3&3] ^ onB[s3>>2&3]
	}
}

// The constants of refillPortable, which gen/main.go repeats.
const (
	oneBits      = 0x3ff << 52
	rootHalfBits = 0x3fe6a09e667f3bcd // √½
	mantissaMask = 1<<52 - 1
)

// refillPortable steps each lane's xoshiro256++ generator to fill d.raw, and sets
// d.waits to −ln u for the u in (0, 1) that the bits above choiceBits give.
// The conversions forbid fused multiply-adds, so that all paths round alike.
func refillPortable(d *draws) {
	for lane := range vectorWords {
		s0, s1, s2, s3 := d.state[0][lane], d.state[1][lane], d.state[2][lane], d.state[3][lane]
		for i := lane; i < drawCount; i += vectorWords {
			d.raw[i] = bits.RotateLeft64(s0+s3, 23) + s0
			s2, s3 = s2^s0, s3^s1
			s0, s1, s2, s3 = s0^s3, s1^s2, s2^s1<<17, bits.RotateLeft64(s3, 45)
		}
		d.state[0][lane], d.state[1][lane], d.state[2][lane], d.state[3][lane] = s0, s1, s2, s3
	}
	for i, raw := range &d.raw {
		u := math.Float64frombits(raw>>choiceBits<<12|oneBits|1<<11) - 1
		// u = m·2^−halvings with m in [√½, √2), and −ln m = 2·atanh s.
		shifted := math.Float64bits(u) + (oneBits - rootHalfBits)
		halvings := float64(1023 - int64(shifted>>52))
		m := math.Float64frombits(shifted&mantissaMask + rootHalfBits)
		s := (1 - m) / (1 + m)
		square := s * s
		series := float64(square*(2./11)) + 2./9
		series = float64(square*series) + 2./7
		series = float64(square*series) + 2./5
		series = float64(square*series) + 2./3
		series = float64(square*series) + 2
		d.waits[i] = float64(s*series) + float64(halvings*math.Ln2)
	}
}
