package cli

import (
	"io"
	"os"
	"runtime/metrics"
	"time"
)

// maxEvaluationBytes is far above what the largest allowed sweep takes.
const maxEvaluationBytes = 3 << 29

// watchEvaluation ends the process if reading a file takes too much memory, as
// nested `for` expressions can make it: HCL offers no way to interrupt them.
func watchEvaluation(stderr io.Writer, path string) (stop func()) {
	done := make(chan struct{})
	go func() {
		sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		ticker := time.NewTicker(20 * time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
			}
			if metrics.Read(sample); sample[0].Value.Uint64() > maxEvaluationBytes {
				printError(stderr, "%s: its expressions take more than 1.5 GiB to evaluate, which is the limit. Look for nested `for` expressions or a very large sweep", path)
				os.Exit(exitUsage)
			}
		}
	}()
	return func() { close(done) }
}
