// Package bigarray allocates the large arrays that hot loops read or write at random.
package bigarray

import (
	"runtime/debug"
	"unsafe"
)

const (
	hugePage = 2 << 20
	// Before an array of this size, the dead ones are freed. The collector's own pace would let them add to the peak.
	worthCollecting = 128 << 20
)

// Make returns n zero values, on huge pages where the system gives them on request.
// Those spare most page faults and misses of the translation cache.
func Make[T any](n int) []T {
	var values []T
	size := n * int(unsafe.Sizeof(values[0]))
	if size >= worthCollecting {
		debug.FreeOSMemory()
	}
	values = make([]T, n)
	if size >= 2*hugePage {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), size))
	}
	return values
}
