// Package isatest runs one test or benchmark body on every kernel path of this CPU. It may import isa.
package isatest

import (
	"testing"

	"github.com/qplumb/qplumb/internal/isa"
)

// Each runs body as a subtest or sub-benchmark for each available path. The
// path is global, so neither the caller nor body may be parallel.
func Each[T interface {
	testing.TB
	Run(string, func(T)) bool
}](t T, body func(T)) {
	t.Helper()
	for _, path := range isa.Available() {
		t.Run(path.String(), func(t T) {
			defer isa.Force(path)()
			body(t)
		})
	}
}
