package runtest

import (
	"os"
	"syscall"
	"testing"
)

// Folder is a temporary folder, in memory where there is room. Creating thousands of cache files on a disk would take
// most of a test's time.
func Folder(t testing.TB) string {
	const memory, room = "/dev/shm", 2 << 30
	var free syscall.Statfs_t
	if syscall.Statfs(memory, &free) != nil || free.Bavail*uint64(free.Bsize) < room {
		return t.TempDir()
	}
	dir, err := os.MkdirTemp(memory, "qplumb-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}
