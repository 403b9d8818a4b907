// Package analysis is the kit that benchmarks are built from: it groups rows by
// their labels, averages scores, judges fits, and draws the usual figures from a
// declaration. Its packages stats and decay hold the arithmetic.
//
// A benchmark that fits one curve is a CurveModel and nothing more. Any other
// scores its rows with Scores, gathers them with Collect or Groups, writes
// pipeline.Metric rows, and hands Present its views.
//
// It may import pipeline, backends, figure and schemas, and no stage.
package analysis
