package heap

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// PreferHugePages spares a large block most of its page faults and TLB misses.
func PreferHugePages(data []byte) {
	if len(data) >= 4<<20 {
		skip := -uintptr(unsafe.Pointer(&data[0])) % uintptr(os.Getpagesize())
		_ = unix.Madvise(data[skip:], unix.MADV_HUGEPAGE) // Only a hint: small pages work too.
	}
}
