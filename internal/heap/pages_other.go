//go:build !linux

package heap

// PreferHugePages does nothing where the system takes no such hint.
func PreferHugePages([]byte) {}
