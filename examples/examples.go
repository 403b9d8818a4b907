// Package examples holds the experiments that `qplumb init` writes.
package examples

import "embed"

// Files has each example as NAME.hcl, with any files NAME.*.EXT that it reads.
//
//go:embed *.hcl *.*.*
var Files embed.FS
