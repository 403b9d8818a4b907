// Package builtin registers everything that ships with qplumb: one line for
// each stage kind, benchmark and provider.
package builtin

import (
	_ "github.com/qplumb/qplumb/backends/aqt"              // provider
	_ "github.com/qplumb/qplumb/backends/command"          // provider
	_ "github.com/qplumb/qplumb/backends/devices"          // resource
	_ "github.com/qplumb/qplumb/backends/ibm"              // provider
	_ "github.com/qplumb/qplumb/backends/iqm"              // provider
	_ "github.com/qplumb/qplumb/backends/mqss"             // provider
	_ "github.com/qplumb/qplumb/stages/decoupling"         // stage
	_ "github.com/qplumb/qplumb/stages/execute"            // stage
	_ "github.com/qplumb/qplumb/stages/execute/onhardware" // stage
	_ "github.com/qplumb/qplumb/stages/extrapolate"        // stage
	_ "github.com/qplumb/qplumb/stages/fit"                // stage
	_ "github.com/qplumb/qplumb/stages/fold"               // stage
	_ "github.com/qplumb/qplumb/stages/generate"           // stage
	_ "github.com/qplumb/qplumb/stages/load"               // stage
	_ "github.com/qplumb/qplumb/stages/protocols/mirror"   // benchmark
	_ "github.com/qplumb/qplumb/stages/protocols/peaked"   // benchmark
	_ "github.com/qplumb/qplumb/stages/protocols/rb"       // benchmark
	_ "github.com/qplumb/qplumb/stages/protocols/readout"  // protocol
	_ "github.com/qplumb/qplumb/stages/protocols/volume"   // benchmark
	_ "github.com/qplumb/qplumb/stages/transpile"          // stage
	_ "github.com/qplumb/qplumb/stages/twirl"              // stage
)
