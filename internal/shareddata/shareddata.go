// Package shareddata lets tests read the real calibrations, circuits and results in the folder `shared` beside
// the checkout, which are not ours to commit. It imports nothing of qplumb.
package shareddata

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the place of a file such as "data/devices/fez". Where the folder
// is absent it skips the test, unless CI is set.
func Path(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(ModuleRoot(t), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("CI needs the shared data: %v", err)
		}
		t.Skipf("needs shared/%s beside the checkout", name)
	}
	return path
}

// startedIn is kept because tests may change folder.
var startedIn, _ = os.Getwd()

// ModuleRoot returns the top folder of the checkout.
func ModuleRoot(t testing.TB) string {
	t.Helper()
	for dir := startedIn; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("no go.mod above the test's folder")
	return ""
}
