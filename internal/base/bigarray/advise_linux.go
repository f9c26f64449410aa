package bigarray

import "golang.org/x/sys/unix"

// advise is only a hint, so a refusal changes nothing but the speed.
func advise(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
