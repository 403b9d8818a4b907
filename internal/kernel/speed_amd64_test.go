package kernel

import (
	"math"
	"testing"
	"time"

	"github.com/qplumb/qplumb/internal/isa"
	"github.com/qplumb/qplumb/internal/isa/isatest"
	"github.com/qplumb/qplumb/internal/random"
)

// fastest keeps the shortest of several runs, which other processes disturb least.
func fastest(best *float64, run func()) {
	start := time.Now()
	run()
	if seconds := time.Since(start).Seconds(); *best == 0 || seconds < *best {
		*best = seconds
	}
}

// BenchmarkKernels takes each neighbouring pair of a 256 kB vector in turn. The share of the CPU's
// limit counts the multiplications really made: 12 for each amplitude in Apply, 16 in Overlap.
func BenchmarkKernels(b *testing.B) {
	m := random.Haar(random.Stream(1))
	for extra, precision := range []string{"double", "single"} {
		qubits, single := 14+extra, extra == 1
		v, other := noise(qubits, single, 1), noise(qubits, single, 2)
		measure := func(name string, multiplications float64, run func(g *Gate, o *Overlap)) {
			b.Run(name+"/"+precision, func(b *testing.B) {
				isatest.Each(b, func(b *testing.B) {
					const rounds = 10000
					times, limit, total := make([]float64, qubits-1), 0.0, 0.0
					for b.Loop() {
						for q := range times {
							var g Gate
							var o Overlap
							g.Prepare(&m, q, q+1, single)
							o.Start(q, q+1)
							fastest(&times[q], func() { run(&g, &o) })
						}
						if isa.Active() == isa.AVX512 {
							fastest(&limit, func() { limitAVX512(rounds) })
						} else if isa.Active() == isa.AVX2 {
							fastest(&limit, func() { limitAVX2(2 * rounds) })
						}
					}
					for _, seconds := range times {
						total += seconds
					}
					each := total / float64(len(times)) / float64(v.Len())
					b.ReportMetric(each*1e9, "ns/amplitude")
					if limit > 0 {
						b.ReportMetric(100*multiplications/each/(math.Ldexp(12*8*rounds, extra)/limit), "%FMA-limit")
					}
				})
			})
		}
		measure("apply", 12, func(g *Gate, _ *Overlap) { v.Apply(g, v.All()) })
		measure("overlap", 16, func(_ *Gate, o *Overlap) { o.Add(v, other, v.All()) })
	}
}
