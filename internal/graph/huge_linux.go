package graph

import (
	"syscall"
	"unsafe"
)

// preferHugePages asks for the heap around a new, untouched slice to be mapped in
// huge pages. Random reads of a large graph otherwise miss the TLB as well as the
// cache. It can make up to a huge page more resident at each end, so it is for
// the parts of something much larger.
func preferHugePages[T any](s []T) {
	const hugePage = 2 << 20
	start := uintptr(unsafe.Pointer(&s[0]))
	end := start + uintptr(len(s))*unsafe.Sizeof(s[0])
	start, end = start&^(hugePage-1), (end+hugePage-1)&^(hugePage-1)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, end-start, syscall.MADV_HUGEPAGE) // only advice
}
