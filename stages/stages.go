// Package stages registers the stage kinds and benchmarks that ship with qplumb, one line each.
// Import it for that effect: neither it nor any package under it exports anything.
// It may import the packages under it, and backends/devices.
package stages

import (
	_ "github.com/qplumb/qplumb/backends/devices"               // the device block, which most stages read
	_ "github.com/qplumb/qplumb/stages/decoupling"              // stage
	_ "github.com/qplumb/qplumb/stages/execute"                 // stage
	_ "github.com/qplumb/qplumb/stages/extrapolate"             // stage
	_ "github.com/qplumb/qplumb/stages/fit"                     // stage
	_ "github.com/qplumb/qplumb/stages/fold"                    // stage
	_ "github.com/qplumb/qplumb/stages/generate"                // stage
	_ "github.com/qplumb/qplumb/stages/load"                    // stage
	_ "github.com/qplumb/qplumb/stages/observe"                 // stage
	_ "github.com/qplumb/qplumb/stages/predict"                 // stage
	_ "github.com/qplumb/qplumb/stages/protocols/characterise"  // benchmarks
	_ "github.com/qplumb/qplumb/stages/protocols/expectation"   // model
	_ "github.com/qplumb/qplumb/stages/protocols/memory"        // benchmark
	_ "github.com/qplumb/qplumb/stages/protocols/mirror"        // benchmark
	_ "github.com/qplumb/qplumb/stages/protocols/noiselearning" // benchmark
	_ "github.com/qplumb/qplumb/stages/protocols/peaked"        // benchmark
	_ "github.com/qplumb/qplumb/stages/protocols/rb"            // benchmark
	_ "github.com/qplumb/qplumb/stages/protocols/readout"       // protocol
	_ "github.com/qplumb/qplumb/stages/protocols/system"        // benchmarks
	_ "github.com/qplumb/qplumb/stages/protocols/volume"        // benchmark
	_ "github.com/qplumb/qplumb/stages/rescale"                 // stage
	_ "github.com/qplumb/qplumb/stages/script"                  // stage
	_ "github.com/qplumb/qplumb/stages/transpile"               // stage
	_ "github.com/qplumb/qplumb/stages/twirl"                   // stage
)
