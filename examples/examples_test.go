package examples_test

import (
	"bytes"
	"embed"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/qplumb/qplumb/examples"
)

var _ *embed.FS = &examples.Files

func TestFilesHoldsEveryFolderSideBySide(t *testing.T) {
	var want []string
	experiments, _ := filepath.Glob("*/*.hcl")
	for _, experiment := range experiments {
		name := filepath.Dir(experiment)
		if _, err := os.Stat(filepath.Join(name, "go.mod")); err == nil {
			continue
		}
		source, err := os.ReadFile(filepath.Join(name, name+".hcl"))
		if first, _, _ := strings.Cut(string(source), "\n"); !strings.HasPrefix(first, "# ") || !strings.HasSuffix(strings.TrimSpace(first), "?") {
			t.Errorf("%s.hcl does not open with the question that it answers (%v)", name, err)
		}
		others, _ := filepath.Glob(filepath.Join(name, name+".*.*"))
		for _, path := range append(others, experiment) {
			want = append(want, filepath.Base(path))
			onDisk, _ := os.ReadFile(path)
			if embedded, err := examples.Files.ReadFile(filepath.Base(path)); err != nil || !bytes.Equal(embedded, onDisk) {
				t.Errorf("Files does not hold %s (%v)", path, err)
			}
		}
	}
	slices.Sort(want)
	if listed, _ := fs.Glob(examples.Files, "*"); !slices.Equal(listed, slices.Compact(want)) {
		t.Errorf("Files lists\n%v\nin place of\n%v", listed, want)
	}
	if err := fstest.TestFS(examples.Files, "mitigation.hcl", "mitigation.ghz.qasm"); err != nil {
		t.Error(err)
	}
}
