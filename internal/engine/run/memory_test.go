package run

import (
	"os"
	"path/filepath"
	"testing"
)

func TestTheTightestControlGroupCounts(t *testing.T) {
	root := t.TempDir()
	for path, limit := range map[string]string{"jobs/memory.max": "4096\n", "jobs/step/memory.max": "max\n", "memory/old/memory.limit_in_bytes": "2048\n"} {
		path = filepath.Join(root, path)
		if os.MkdirAll(filepath.Dir(path), 0o777) != nil || os.WriteFile(path, []byte(limit), 0o666) != nil {
			t.Fatal("cannot write", path)
		}
	}
	for membership, want := range map[string]int64{"0::/jobs/step\n": 4096, "5:cpu:/jobs\n4:memory:/old\n": 2048, "0::/\n": 1 << 62} {
		if got := groupLimit(root, membership); got != want {
			t.Errorf("%q: %d, want %d", membership, got, want)
		}
	}
}
