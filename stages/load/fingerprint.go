package load

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"

	"github.com/qplumb/qplumb/circuit"
)

// fingerprint covers what a circuit does and not how its file is laid out.
// Paid results are filed under it, so it must never change.
func fingerprint(c *circuit.Circuit) string {
	hash := sha256.New()
	buffer := fmt.Appendf(nil, "%d %t;", c.Bits, c.Placed)
	for i, op := range c.Ops {
		if op.Gate == circuit.Barrier && i < len(c.Lines) && c.Lines[i] == 0 {
			continue // a joint delay implies it
		}
		buffer = append(append(buffer, op.Gate.String()...), 0)
		numbers := []uint64{uint64(op.A), uint64(op.B), uint64(len(op.Span())), 0, 0, 0}
		if condition := op.Condition(); condition != nil {
			numbers[3], numbers[4], numbers[5] = uint64(condition.First), uint64(condition.Count), condition.Value
		}
		for _, number := range numbers {
			buffer = binary.AppendUvarint(buffer, number)
		}
		for _, q := range op.Span() {
			buffer = binary.AppendUvarint(buffer, uint64(q))
		}
		// Single precision hides the last bits, in which sin or exp in an angle may differ between CPUs.
		for _, parameter := range op.Params[:op.Gate.Params()] {
			buffer = binary.LittleEndian.AppendUint32(buffer, math.Float32bits(float32(parameter)))
		}
		if op.Gate == circuit.Unitary {
			for _, row := range op.Matrix4() {
				for _, entry := range row {
					buffer = binary.AppendVarint(binary.AppendVarint(buffer, int64(math.Round(1e7*real(entry)))), int64(math.Round(1e7*imag(entry))))
				}
			}
		}
		hash.Write(buffer)
		buffer = buffer[:0]
	}
	return hex.EncodeToString(hash.Sum(nil))
}
