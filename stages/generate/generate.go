// Package generate declares the stage kind whose variants are the benchmarks' protocols. It may import pipeline.
package generate

import "github.com/qplumb/qplumb/pipeline"

func init() {
	pipeline.RegisterKind(pipeline.Kind{Name: "generate", Selector: "protocol", Help: "Draws the circuits of a benchmark."})
}
