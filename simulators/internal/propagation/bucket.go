package propagation

import (
	"math/bits"
	"slices"
)

const (
	// bucketLimit bounds the entries of a bucket, which 16 bits then number.
	bucketLimit = 1<<16 - 64
	// columnStride is a column's length in words, and a little more so that columns do not share cache sets.
	columnStride = 1<<10 + 8
)

// entry is a term without its key. One that has been dropped keeps its place, with the coefficient 0.
type entry struct {
	coefficient float64
	marks
}

// bucket holds terms that meet no others within a window.
type bucket struct {
	words   int
	entries []entry
	keys    []uint64
	// slots is a hash table of entries, numbered from 1. A slot outlives a change of its entry's key.
	slots  []uint16
	unused uint // of a hash's 64 bits
	filled int
	// columns has the syndromes transposed, so that one word tests 64 terms; entries from sliced on are still missing.
	columns []uint64
	sliced  int
	alive   [columnStride]uint64
	// overflow says that a term found no room, which spoils the window.
	overflow bool
}

// bucketBytes bounds the memory of a bucket, with the slack of growing it.
func bucketBytes(words int) int64 { return 2 * bucketLimit * int64(8*words+24+32) }

func (b *bucket) reset() {
	b.entries, b.keys, b.sliced, b.overflow = b.entries[:0], b.keys[:0], 0, false
}

func (b *bucket) key(i int) key { return b.keys[i*b.words:][:b.words] }

func (b *bucket) home(hash uint64) int { return int(hash * 0x9e3779b97f4a7c15 >> (b.unused & 63)) }

// index makes a hash table with room to spare: most searches are for absent terms, and end at the first empty slot.
func (b *bucket) index() {
	size := bits.Len(uint(6*len(b.entries) + 64))
	b.slots, b.unused, b.filled = slices.Grow(b.slots[:0], 1<<size)[:1<<size], uint(64-size), 0
	clear(b.slots)
	for i := range b.entries {
		b.place(i)
	}
}

func (b *bucket) place(i int) {
	at := b.home(b.entries[i].hash)
	for b.slots[at] != 0 {
		at = (at + 1) & (len(b.slots) - 1)
	}
	b.slots[at] = uint16(i + 1)
	b.filled++
}

// enter adds a new or changed entry to the hash table.
func (b *bucket) enter(i int) {
	if b.place(i); 3*b.filled > len(b.slots) {
		b.index()
	}
}

// partner returns the entry that is the product of entry i and the move's key, or −1.
func (b *bucket) partner(i int, m *move) int {
	hash := b.entries[i].hash ^ m.hash
	for at := b.home(hash); b.slots[at] != 0; at = (at + 1) & (len(b.slots) - 1) {
		if j := int(b.slots[at]) - 1; b.entries[j].hash == hash && isProduct(b.key(j), b.key(i), m.probes[0]) {
			return j
		}
	}
	return -1
}

func isProduct(product, a, b key) bool {
	var differ uint64
	for w := range product {
		differ |= product[w] ^ a[w] ^ b[w]
	}
	return differ == 0
}

// branchOf returns the move's branch with the sign that the product with entry i gives it.
func (b *bucket) branchOf(i int, m *move) float64 {
	k, by, half := b.key(i), m.probes[0], b.words/2
	var odd uint64
	for w, x := range k[:half] {
		odd ^= x & (by[half+w] ^ k[half+w]&m.twist)
	}
	return m.branch * [2]float64{1, -1}[bits.OnesCount64(odd)&1]
}

// spawn adds the product of entry i and the move's key.
func (b *bucket) spawn(i int, m *move, coefficient float64) {
	n := len(b.entries)
	if n >= bucketLimit {
		b.overflow = true
		return
	}
	b.entries = append(b.entries, entry{coefficient, b.entries[i].xor(m.marks)})
	for w, word := range b.key(i) {
		b.keys = append(b.keys, word^m.probes[0][w])
	}
	b.enter(n)
}

// become turns entry i into its product with the move's key.
func (b *bucket) become(i int, m *move, coefficient float64) {
	b.entries[i] = entry{coefficient, b.entries[i].xor(m.marks)}
	b.key(i).xor(m.probes[0])
	b.toggle(i, m.syndrome&m.later)
	b.enter(i)
}

func (b *bucket) toggle(i int, syndrome uint64) {
	for ; syndrome != 0; syndrome &= syndrome - 1 {
		b.columns[bits.TrailingZeros64(syndrome)*columnStride+i>>6] ^= 1 << (i & 63)
	}
}

// slice brings the new entries to life, and writes the needed bits of their syndromes into the columns.
func (b *bucket) slice(needed uint64) {
	for b.sliced < len(b.entries) {
		first, block := b.sliced, b.sliced>>6
		b.sliced = min(len(b.entries), (block+1)<<6)
		if first&63 == 0 {
			b.alive[block] = 0
			for rest := needed; rest != 0; rest &= rest - 1 {
				b.columns[bits.TrailingZeros64(rest)*columnStride+block] = 0
			}
		}
		b.alive[block] |= (1<<(b.sliced-first) - 1) << (first & 63)
		if b.sliced-first < 24 {
			for i := first; i < b.sliced; i++ {
				b.toggle(i, b.entries[i].syndrome&needed)
			}
			continue
		}
		var square [64]uint64
		for i := first; i < b.sliced; i++ {
			square[i&63] = b.entries[i].syndrome
		}
		transpose(&square)
		for rest := needed; rest != 0; rest &= rest - 1 {
			row := bits.TrailingZeros64(rest) & 63
			b.columns[row*columnStride+block] |= square[row]
		}
	}
}

func transpose(a *[64]uint64) {
	for width, mask := 32, uint64(1<<32-1); width > 0; width, mask = width>>1, mask^mask<<(width>>1) {
		for i := 0; i < 64; i = (i + width + 1) &^ width {
			swap := (a[i&63]>>(width&63) ^ a[(i+width)&63]) & mask
			a[i&63] ^= swap << (width & 63)
			a[(i+width)&63] ^= swap
		}
	}
}

// odd returns a bit for each living entry whose syndrome has odd parity under the mask.
func (b *bucket) odd(into []uint64, mask uint64) []uint64 {
	into = into[:(b.sliced+63)>>6]
	clear(into)
	for ; mask != 0; mask &= mask - 1 {
		column := b.columns[bits.TrailingZeros64(mask)*columnStride:][:len(into)]
		for block, alive := range b.alive[:len(into)] {
			into[block] ^= column[block] & alive
		}
	}
	return into
}
