// Package fit declares the stage kind whose variants are the benchmarks' models. It may import pipeline.
package fit

import "github.com/qplumb/qplumb/pipeline"

func init() {
	pipeline.RegisterKind(pipeline.Kind{Name: "fit", Selector: "model", Gathers: true,
		Help: "Turns counts, estimates or other metrics into metrics, and the points and curves behind them."})
}
