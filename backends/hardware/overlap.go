package hardware

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// overlap counts the rows whose observation another instance of the block asks for too.
// It fails if their circuits differ, as under a sweep over the device that `transpile` compiles
// for: an ID leaves out the compiler's choices, so one circuit's counts would pass for the other's.
func overlap(ctx context.Context, block []*stage) (repeated int, err error) {
	type observation struct{ provider, device, take, row string }
	circuits := map[observation]uint64{}
	sharing := map[observation]int{}
	for _, s := range block {
		sharing[observation{s.Device.Provider, s.Device.Name, s.Take, ""}]++
	}
	for _, s := range block {
		if sharing[observation{s.Device.Provider, s.Device.Name, s.Take, ""}] == 1 {
			continue
		}
		err := pipeline.Each(ctx, s.parts(), func(row *schemas.Circuit) error {
			key, digest := observation{s.Device.Provider, s.Device.Name, s.Take, row.ID}, fingerprint(row.Circuit)
			if earlier, seen := circuits[key]; seen && earlier != digest {
				return fmt.Errorf("two instances of this block compile %s differently for %s, and would share one result, so it sends nothing. "+
					"Give each its own `take`, such as take = sweep.NAME", execution.Describe(row.Head), s.Device.Name)
			} else if seen {
				repeated++
			}
			circuits[key] = digest
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	return repeated, nil
}

// fingerprint takes angles in single precision, which hides the last bits in which CPUs differ.
func fingerprint(c *circuit.Circuit) uint64 {
	hash := fnv.New64a()
	var buffer []byte
	for _, op := range c.Ops {
		buffer = binary.LittleEndian.AppendUint64(buffer[:0], uint64(op.Gate)<<32|uint64(op.A)<<16|uint64(op.B))
		for _, parameter := range op.Params {
			buffer = binary.LittleEndian.AppendUint32(buffer, math.Float32bits(float32(parameter)))
		}
		hash.Write(buffer)
	}
	return hash.Sum64()
}
