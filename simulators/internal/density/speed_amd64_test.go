package density

import (
	"fmt"
	"testing"
	"time"

	"github.com/qplumb/qplumb/internal/isa"
	"github.com/qplumb/qplumb/internal/isa/isatest"
)

// fastest returns the shortest of several runs, which other processes disturb least.
func fastest(best time.Duration, run func()) time.Duration {
	start := time.Now()
	run()
	if elapsed := time.Since(start); best == 0 || elapsed < best {
		return elapsed
	}
	return best
}

// BenchmarkBlock applies a block to every pair of digits in turn, and sets the rate beside the CPU's measured limit.
func BenchmarkBlock(b *testing.B) {
	for _, qubits := range []int{5, 6, 7} {
		b.Run(fmt.Sprint("qubits", qubits), func(b *testing.B) {
			isatest.Each(b, func(b *testing.B) {
				src, dst, m := make([]float64, 1<<(2*qubits)), make([]float64, 1<<(2*qubits)), new(matrix)
				for i := range src {
					src[i] = 1
				}
				*m = identity
				var passes []pass
				for high := range qubits {
					for low := range high {
						p := pass{entries: 16}
						for j := range 16 {
							p.entry[j], p.image[j] = j&3<<(2*low)|j>>2<<(2*high), j
						}
						p.setFibres(len(src), p.entry[15])
						passes = append(passes, p)
					}
				}
				const rounds = 20000
				var limit, total time.Duration
				times := make([]time.Duration, len(passes))
				for b.Loop() {
					for i := range passes {
						times[i] = fastest(times[i], func() { apply(dst, src, m, &passes[i]) })
						src, dst = dst, src
					}
					if isa.Active() == isa.AVX512 {
						limit = fastest(limit, func() { peakAVX512(rounds) })
					} else if isa.Active() == isa.AVX2 {
						limit = fastest(limit, func() { peakAVX2(2 * rounds) })
					}
				}
				for _, t := range times {
					total += t
				}
				block := total.Seconds() / float64(len(passes))
				b.ReportMetric(block*1e6, "µs/block")
				if limit > 0 {
					b.ReportMetric(100*float64(16*len(src))/block/(12*8*rounds/limit.Seconds()), "%FMA-limit")
				}
			})
		})
	}
}
