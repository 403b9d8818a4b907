package execute

import (
	"context"
	"fmt"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/isa/isatest"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages/fold"
	_ "github.com/qplumb/qplumb/stages/protocols/mirror"
	_ "github.com/qplumb/qplumb/stages/protocols/rb"
)

// discard is an Output that keeps nothing.
type discard struct{ pipeline.Output }

func (discard) Write(...schemas.Row) error           { return nil }
func (discard) Progress(float64, string)             {}
func (discard) Reserve(context.Context, int64) error { return nil }
func (discard) Threads() int                         { return 1 }

// BenchmarkFoldedQuantumVolume times the stage without reading or storing tables.
func BenchmarkFoldedQuantumVolume(b *testing.B) {
	for _, width := range []int{5, 6, 7, 10} {
		b.Run(fmt.Sprint("width", width), func(b *testing.B) {
			instance := runtest.Run(b, fmt.Sprintf(`experiment "e" {}
				device "d" { calibration = %q }
				generate "g" {
					protocol = "quantum_volume"
					width    = %d
					circuits = 2
				}
				transpile "t" {
					input  = generate.g
					device = device.d
				}
				fold "f" {
					input         = transpile.t
					method        = "local"
					scale_factors = [1, 1.2, 1.5, 1.8, 2]
					instances     = 10
				}
				dynamical_decoupling "p" { input = fold.f }
				execute "x" {
					input = dynamical_decoupling.p
					shots = circuit.scale_factor == 1 ? 10000 : %d
				}`, shareddata.Path(b, "data/devices/auckland"), width, 100*(1+width/10*99))).Instances("execute.x")[0]
			isatest.Each(b, func(b *testing.B) { runShards(b, instance.Stage) })
		})
	}
}

// BenchmarkWholeChip does the same for Clifford circuits: one wide group, and many small ones.
func BenchmarkWholeChip(b *testing.B) {
	for _, c := range []struct{ name, device, generate string }{
		{"mirror", `topology = "heron-156"
			noise "depolarizing" { probability = 0.001 }`, `protocol = "mirror_rb"
			lengths = [100]`},
		{"layers", `preset = "heron-156"`, `protocol = "layer_rb"
			width = 20
			lengths = [1, 10, 30, 100]`},
	} {
		b.Run(c.name, func(b *testing.B) {
			runShards(b, runtest.Run(b, fmt.Sprintf(`experiment "e" {}
				device "d" {
					%s
				}
				generate "g" {
					device  = device.d
					samples = 4
					%s
				}
				execute "x" {
					input = generate.g
					shots = 1000
				}`, c.device, c.generate)).Instances("execute.x")[0].Stage)
		})
	}
}

func runShards(b *testing.B, stage pipeline.Stage) {
	circuits, parts := 0, stage.(*simulation).Input[0].Table.Parts
	for i, part := range parts {
		rows, err := part.Load()
		if err != nil {
			b.Fatal(err)
		}
		parts[i].Load, circuits = func() ([]schemas.Row, error) { return rows, nil }, circuits+len(rows)
	}
	shards, err := stage.Shards(b.Context(), &pipeline.Env{})
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		for _, shard := range shards {
			if err := shard.Run(b.Context(), discard{}); err != nil {
				b.Fatal(err)
			}
		}
	}
	b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*circuits), "µs/circuit")
}
