// Package heap tunes Go's memory for a program that streams rows. It imports nothing of qplumb.
package heap

import (
	"runtime"
	"runtime/debug"
)

const room = 48 << 20

// ballast is counted by the collector, but its pages are never touched.
var ballast []byte

// Prepare makes room for garbage. The live heap is small, and would otherwise be
// collected hundreds of times a second. Call it once, early.
func Prepare() {
	percent := debug.SetGCPercent(-1)
	ballast = make([]byte, room)
	// Faulting that room in page by page can be half of a short run. The hint outlives the block.
	PreferHugePages(make([]byte, room*3/2))
	runtime.GC()
	runtime.KeepAlive(ballast)
	debug.SetGCPercent(percent)
}
