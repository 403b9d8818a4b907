package tests

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/store"
)

func TestABundleCannotWriteOutsideItsFolder(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"../escaped", "observations/../../escaped", "link/escaped", "observations/link/escaped", ".git/escaped", "wrong-digest"} {
		var archive bytes.Buffer
		writer := zip.NewWriter(&archive)
		digests := map[string]string{"e.hcl": store.Digest([]byte("x")), name: store.Digest([]byte("x"))}
		if name == "wrong-digest" {
			digests[name] = store.Digest(nil)
		}
		manifest, _ := json.Marshal(map[string]any{"version": 1, "experiment": "e.hcl", "files": digests})
		for name, content := range map[string]string{"e.hcl": "x", name: "x", "qplumb-bundle.json": string(manifest)} {
			entry, err := writer.Create(name)
			must(t, err)
			_, err = entry.Write([]byte(content))
			must(t, err)
		}
		must(t, writer.Close())
		outer := t.TempDir()
		f := &folder{t: t, dir: filepath.Join(outer, "inner")}
		must(t, os.MkdirAll(filepath.Join(f.dir, "observations"), 0o777))
		if os.Symlink(outer, filepath.Join(f.dir, "link")) != nil || os.Symlink(outer, filepath.Join(f.dir, "observations", "link")) != nil {
			t.Skip("this system makes no links")
		}
		f.write("b.zip", archive.String())
		_, stderr, code := f.try("qplumb", "init", "b.zip")
		entries, _ := os.ReadDir(outer)
		if _, err := os.Stat(filepath.Join(f.dir, name)); code == 0 || len(entries) != 1 || err == nil {
			t.Errorf("%s: exit code %d, %v beside the folder:\n%s", name, code, entries, stderr)
		}
	}
}

func TestATamperedRemoteIsRefused(t *testing.T) {
	t.Parallel()
	source, remote := newFolder(t), t.TempDir()
	want := source.run("small.hcl").digests()
	source.qplumb("cache", "push", remote)
	for _, section := range []string{"tables", "records"} {
		paths, _ := filepath.Glob(filepath.Join(remote, "v1", section, "*"))
		content, err := os.ReadFile(paths[0])
		must(t, err)
		content[len(content)/2] ^= 1
		must(t, os.WriteFile(paths[0], content, 0o666))
	}
	f := newFolder(t)
	if _, stderr, code := f.try("qplumb", "cache", "pull", remote); code != 1 || strings.Count(stderr, "was not stored") != 2 {
		t.Errorf("exit code %d:\n%s", code, stderr)
	}
	if f.qplumb("cache", "verify"); f.run("small.hcl").digests() != want {
		t.Error("the digests differ")
	}
}
