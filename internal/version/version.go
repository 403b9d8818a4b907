// Package version says which qplumb this is. It imports only isa.
package version

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/qplumb/qplumb/internal/isa"
)

// release is set by the release script.
var release string

// Short is the release, else the main module's version, else "development".
func Short() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}

// Full adds the compiler, the system and the kernels that this CPU uses.
func Full() string {
	return fmt.Sprintf("qplumb %s (%s, %s/%s, %v kernels)", Short(), runtime.Version(), runtime.GOOS, runtime.GOARCH, isa.Active())
}

// Build tells one development build from another, which may draw differently.
func Build() string {
	path, _ := os.Executable()
	if info, err := os.Stat(path); err == nil {
		return fmt.Sprint(info.Size())
	}
	return Short()
}
