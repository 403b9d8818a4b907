// Package builtin registers everything that ships with qplumb: one line for
// each stage kind, benchmark and provider.
package builtin

import (
	_ "github.com/qplumb/qplumb/internal/backends/aqt"              // provider
	_ "github.com/qplumb/qplumb/internal/backends/command"          // provider
	_ "github.com/qplumb/qplumb/internal/backends/devices"          // resource
	_ "github.com/qplumb/qplumb/internal/backends/ibm"              // provider
	_ "github.com/qplumb/qplumb/internal/backends/iqm"              // provider
	_ "github.com/qplumb/qplumb/internal/backends/mqss"             // provider
	_ "github.com/qplumb/qplumb/internal/stages/decoupling"         // stage
	_ "github.com/qplumb/qplumb/internal/stages/execute"            // stage
	_ "github.com/qplumb/qplumb/internal/stages/execute/onhardware" // stage
	_ "github.com/qplumb/qplumb/internal/stages/extrapolate"        // stage
	_ "github.com/qplumb/qplumb/internal/stages/fit"                // stage
	_ "github.com/qplumb/qplumb/internal/stages/fold"               // stage
	_ "github.com/qplumb/qplumb/internal/stages/generate"           // stage
	_ "github.com/qplumb/qplumb/internal/stages/load"               // stage
	_ "github.com/qplumb/qplumb/internal/stages/protocols/mirror"   // benchmark
	_ "github.com/qplumb/qplumb/internal/stages/protocols/peaked"   // benchmark
	_ "github.com/qplumb/qplumb/internal/stages/protocols/rb"       // benchmark
	_ "github.com/qplumb/qplumb/internal/stages/protocols/readout"  // protocol
	_ "github.com/qplumb/qplumb/internal/stages/protocols/volume"   // benchmark
	_ "github.com/qplumb/qplumb/internal/stages/transpile"          // stage
	_ "github.com/qplumb/qplumb/internal/stages/twirl"              // stage
)
