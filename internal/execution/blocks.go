package execution

import (
	"github.com/qplumb/qplumb/schemas"
)

// BlockedProtocol takes millions of shots that all differ. A simulator writes a long run of its circuits as several
// rows, which BlockLabel numbers, so that no stage holds it whole and all cores can share it.
const BlockedProtocol, BlockLabel = "memory", "block"

// BlockShots is the most shots in one such row, for outcomes of so many bits.
func BlockShots(bits int) int {
	const shots, bytes = 1 << 17, 16 << 20
	return min(shots, bytes/(bits/8+1))
}

// Blocks is the number of rows that the run takes.
func (r *Request) Blocks() int { return (r.Shots-1)/BlockShots(r.Circuit.Bits) + 1 }

// Block returns one of them. The first keeps the ID.
func (r *Request) Block(i int) Request {
	block, size := *r, BlockShots(r.Circuit.Bits)
	if block.Shots = min(size, r.Shots-i*size); r.Shots > size {
		block.Labels = r.Labels.With(BlockLabel, i)
	}
	if i > 0 {
		block.ID = schemas.NewID(r.ID, BlockLabel, i)
	}
	return block
}
