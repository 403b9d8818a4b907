// Package characterise registers the benchmarks that measure every qubit and coupler of a chip, one folder each.
//
// Package chip cuts the chip into batches and writes their circuits; package fitting takes the counts apart again
// and fits them. The metrics are declared in chipmetric. It may import the packages under it.
package characterise

import (
	_ "github.com/qplumb/qplumb/stages/protocols/characterise/faults"       // fault_kind
	_ "github.com/qplumb/qplumb/stages/protocols/characterise/midcircuit"   // mid_circuit
	_ "github.com/qplumb/qplumb/stages/protocols/characterise/overrotation" // overrotation
	_ "github.com/qplumb/qplumb/stages/protocols/characterise/purity"       // purity_rb
	_ "github.com/qplumb/qplumb/stages/protocols/characterise/ramsey"       // ramsey
	_ "github.com/qplumb/qplumb/stages/protocols/characterise/readout"      // readout
	_ "github.com/qplumb/qplumb/stages/protocols/characterise/relaxation"   // t1, echo
	_ "github.com/qplumb/qplumb/stages/protocols/characterise/simultaneous" // simultaneous_rb
	_ "github.com/qplumb/qplumb/stages/protocols/characterise/zz"           // zz
)
