// Package bigarray allocates the large arrays that hot loops read or write at random.
package bigarray

import "unsafe"

const hugePage = 2 << 20

// Make returns n zero values, on huge pages where the system gives them on request.
// Those spare most page faults and misses of the translation cache.
func Make[T any](n int) []T {
	values := make([]T, n)
	if size := n * int(unsafe.Sizeof(values[0])); size >= 2*hugePage {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), size))
	}
	return values
}
