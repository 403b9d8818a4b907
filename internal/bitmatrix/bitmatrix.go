// Package bitmatrix turns shots packed by bit into bits packed by shot, and back. It imports nothing of qplumb.
package bitmatrix

// Transpose exchanges bit j of word i with bit i of word j.
func Transpose(m *[64]uint64) {
	// Each pass swaps the off-diagonal blocks at three sizes, on eight words held in registers.
	for i := range 8 {
		r0, r1, r2, r3, r4, r5, r6, r7 := m[i], m[i+8], m[i+16], m[i+24], m[i+32], m[i+40], m[i+48], m[i+56]
		const halves, quarters, eighths = 0x00000000ffffffff, 0x0000ffff0000ffff, 0x00ff00ff00ff00ff
		r0, r4 = swap(r0, r4, 32, halves)
		r1, r5 = swap(r1, r5, 32, halves)
		r2, r6 = swap(r2, r6, 32, halves)
		r3, r7 = swap(r3, r7, 32, halves)
		r0, r2 = swap(r0, r2, 16, quarters)
		r1, r3 = swap(r1, r3, 16, quarters)
		r4, r6 = swap(r4, r6, 16, quarters)
		r5, r7 = swap(r5, r7, 16, quarters)
		m[i], m[i+8] = swap(r0, r1, 8, eighths)
		m[i+16], m[i+24] = swap(r2, r3, 8, eighths)
		m[i+32], m[i+40] = swap(r4, r5, 8, eighths)
		m[i+48], m[i+56] = swap(r6, r7, 8, eighths)
	}
	for i := 0; i < 64; i += 8 {
		r := (*[8]uint64)(m[i:])
		const nibbles, pairs, singles = 0x0f0f0f0f0f0f0f0f, 0x3333333333333333, 0x5555555555555555
		r0, r4 := swap(r[0], r[4], 4, nibbles)
		r1, r5 := swap(r[1], r[5], 4, nibbles)
		r2, r6 := swap(r[2], r[6], 4, nibbles)
		r3, r7 := swap(r[3], r[7], 4, nibbles)
		r0, r2 = swap(r0, r2, 2, pairs)
		r1, r3 = swap(r1, r3, 2, pairs)
		r4, r6 = swap(r4, r6, 2, pairs)
		r5, r7 = swap(r5, r7, 2, pairs)
		r[0], r[1] = swap(r0, r1, 1, singles)
		r[2], r[3] = swap(r2, r3, 1, singles)
		r[4], r[5] = swap(r4, r5, 1, singles)
		r[6], r[7] = swap(r6, r7, 1, singles)
	}
}

// swap exchanges the bits of b under the mask with those of a that lie shift higher.
func swap(a, b uint64, shift uint, mask uint64) (uint64, uint64) {
	differ := (a>>shift ^ b) & mask
	return a ^ differ<<shift, b ^ differ
}
