//go:build generators

package isa

// The kernel generators are left out of every build; this keeps their library in go.mod.
import _ "github.com/mmcloughlin/avo/build"
