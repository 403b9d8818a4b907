package execution

import "github.com/qplumb/qplumb/schemas"

// BlockedProtocol takes millions of shots that all differ. A simulator writes a long run of its circuits as several
// rows, so that no stage holds it whole and all cores can share it.
const BlockedProtocol = "memory"

// BlockLabel numbers those rows.
const BlockLabel = "block"

// BlockShots is the most shots in one such row, for outcomes of so many bits. Two such rows fill a part of a table.
func BlockShots(bits int) int {
	const bytes, perShot = 9 << 18, 8
	return bytes / ((bits+7)/8 + perShot)
}

// Blocks is the number of rows that the run takes. One of ordinary length stays whole.
func (r *Request) Blocks() int {
	const mostWhole = 4
	if blocks := (r.Shots-1)/BlockShots(r.Circuit.Bits) + 1; blocks > mostWhole {
		return blocks
	}
	return 1
}

// Block returns one of them. They are of even size, so that all get the same simulator. The first keeps the ID.
func (r *Request) Block(i int) Request {
	block, blocks := *r, r.Blocks()
	if block.Shots = (r.Shots + blocks - 1 - i) / blocks; blocks > 1 {
		block.Labels = r.Labels.With(BlockLabel, i)
	}
	if i > 0 {
		block.ID = schemas.NewID(r.ID, BlockLabel, i)
	}
	return block
}
