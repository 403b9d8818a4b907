package cli

import (
	"go/build"
	"strings"
	"testing"
)

func TestCommandsReachTheEngineOnlyThroughTheLibrary(t *testing.T) {
	for _, dir := range []string{".", "../internal/progress"} {
		pkg, err := build.ImportDir(dir, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range pkg.Imports {
			// The reference describes the language, and opens no experiment.
			engine := strings.Contains(path, "/internal/engine/") && !strings.HasSuffix(path, "/reference")
			if engine || strings.Contains(path, "/internal/report") || strings.Contains(path, "/hashicorp/hcl") {
				t.Errorf("%s imports %s", pkg.Name, path)
			}
		}
	}
}
