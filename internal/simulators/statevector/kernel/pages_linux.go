package kernel

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages spares a large vector most of its page faults and TLB misses.
func preferHugePages(data []byte) {
	if len(data) >= 4<<20 {
		skip := -uintptr(unsafe.Pointer(&data[0])) % uintptr(os.Getpagesize())
		_ = unix.Madvise(data[skip:], unix.MADV_HUGEPAGE) // Only a hint: small pages work too.
	}
}
