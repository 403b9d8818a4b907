// Package system registers the benchmarks of a whole machine, one folder each.
//
// They share the packages under internal: gates writes native circuits, tree chooses connected qubits, mirroring
// estimates a circuit's fidelity, and runs gathers scores. It may import the packages under it.
package system

import (
	_ "github.com/qplumb/qplumb/stages/protocols/system/application" // application
	_ "github.com/qplumb/qplumb/stages/protocols/system/bell"        // bell
	_ "github.com/qplumb/qplumb/stages/protocols/system/fidelity"    // mirror_fidelity
	_ "github.com/qplumb/qplumb/stages/protocols/system/ghz"         // ghz
	_ "github.com/qplumb/qplumb/stages/protocols/system/metriqscore" // metriq
	_ "github.com/qplumb/qplumb/stages/protocols/system/quops"       // quops
	_ "github.com/qplumb/qplumb/stages/protocols/system/xeb"         // xeb
)
