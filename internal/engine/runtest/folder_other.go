//go:build !linux

package runtest

import "testing"

func folder(t testing.TB) string { return t.TempDir() }
