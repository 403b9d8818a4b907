// Package providers registers the providers that ship with qplumb, one line each, and the
// backend that runs circuits on them. Import it for that effect. It may import the packages under backends.
package providers

import (
	_ "github.com/qplumb/qplumb/backends/aqt"      // provider
	_ "github.com/qplumb/qplumb/backends/braket"   // provider
	_ "github.com/qplumb/qplumb/backends/command"  // provider
	_ "github.com/qplumb/qplumb/backends/hardware" // backend
	_ "github.com/qplumb/qplumb/backends/ibm"      // provider
	_ "github.com/qplumb/qplumb/backends/ionq"     // provider
	_ "github.com/qplumb/qplumb/backends/iqm"      // provider
	_ "github.com/qplumb/qplumb/backends/mqss"     // provider
)
