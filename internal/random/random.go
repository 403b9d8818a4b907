// Package random derives every random stream from a seed and an identity, so that results depend on neither
// scheduling nor on which other rows exist. It may import circuit.
package random

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
)

// Stream returns the generator for one purpose and row, such as Stream(seed, "fold", row.ID).
func Stream(seed int64, identity ...any) *rand.Rand { return rand.New(Source(seed, identity...)) }

// Source is Stream without the wrapper, for loops that cannot afford an interface call.
func Source(seed int64, identity ...any) *rand.PCG {
	buffer := binary.LittleEndian.AppendUint64(make([]byte, 0, 96), uint64(seed))
	for _, part := range identity {
		buffer = append(fmt.Append(buffer, part), 0)
	}
	sum := sha256.Sum256(buffer)
	return rand.NewPCG(binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:]))
}
