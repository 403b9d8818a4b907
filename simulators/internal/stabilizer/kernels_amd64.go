package stabilizer

import "github.com/qplumb/qplumb/internal/isa"

// sourceMasks spreads each bit of a matrix's row over a vector.
var sourceMasks = func() (masks [16][4][4]uint64) {
	for sources := range masks {
		for j := range 4 {
			word := -uint64(sources >> j & 1)
			masks[sources][j] = [4]uint64{word, word, word, word}
		}
	}
	return masks
}()

func mix(a, b []uint64, m matrix) {
	switch isa.Active() {
	case isa.AVX512:
		mixAVX512(&a[0], &b[0], len(a)/2, uint64(m), &sourceMasks[0][0][0])
	case isa.AVX2:
		mixAVX2(&a[0], &b[0], len(a)/2, uint64(m), &sourceMasks[0][0][0])
	default:
		mixPortable(a, b, m)
	}
}

func refill(d *draws) {
	switch isa.Active() {
	case isa.AVX512:
		refillAVX512(&d.state[0][0], &d.raw[0], &d.waits[0], drawCount)
	case isa.AVX2:
		for lane := 0; lane < vectorWords; lane += 4 {
			refillAVX2(&d.state[0][lane], &d.raw[lane], &d.waits[lane], drawCount)
		}
	default:
		refillPortable(d)
	}
}

//go:noescape
func mixAVX512(a, b *uint64, words int, m uint64, masks *uint64)

//go:noescape
func mixAVX2(a, b *uint64, words int, m uint64, masks *uint64)

//go:noescape
func refillAVX512(state, raw *uint64, waits *float64, count int)

//go:noescape
func refillAVX2(state, raw *uint64, waits *float64, count int)
