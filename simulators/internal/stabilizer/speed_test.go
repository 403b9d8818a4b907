package stabilizer

import (
	"testing"
	"time"

	"github.com/qplumb/qplumb/internal/isa/isatest"
)

// BenchmarkMix applies a layer of gates to a batch of frames on 156 qubits. Its limit is
// memory: copying half of the frames onto the other half, twice, moves as many bytes.
func BenchmarkMix(b *testing.B) {
	const qubits = 156
	frames := newRows(2*qubits, batchShots/64)
	half := len(frames.data) / 2
	isatest.Each(b, func(b *testing.B) {
		mixing, copying := time.Hour, time.Hour
		for b.Loop() {
			start := time.Now()
			for q := 0; q < qubits; q += 2 {
				frames.mix(q, q+1, 0x9a53)
			}
			mixed := time.Now()
			copy(frames.data[:half], frames.data[half:])
			copy(frames.data[half:], frames.data[:half])
			mixing, copying = min(mixing, mixed.Sub(start)), min(copying, time.Since(mixed))
		}
		b.ReportMetric(float64(mixing.Nanoseconds())/(qubits/2), "ns/gate")
		b.ReportMetric(100*copying.Seconds()/mixing.Seconds(), "%memory-limit")
	})
}
