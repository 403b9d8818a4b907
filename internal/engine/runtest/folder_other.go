//go:build !linux

package runtest

import "testing"

// Folder is a temporary folder.
func Folder(t testing.TB) string { return t.TempDir() }
