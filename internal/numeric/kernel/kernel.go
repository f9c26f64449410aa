// Package kernel holds the hot loops. Each has a plain Go twin, and a form named SIMD that is AVX2 with FMA on x86
// and NEON on arm64. The matrix products also have an AVX-512 form. The build tag purego leaves the assembly out.
//
// The assembly checks no bounds. The wrappers check lengths, and callers vouch for indices.
package kernel

//go:generate go -C _gen run . -out ../asm_amd64.s
//go:generate go -C _gen run ./neon

// Lanes is the number of float32 values in a vector: one AVX2 register, or two of NEON.
const Lanes = 8

type instructionSet int

const (
	plainGo instructionSet = iota
	neon
	avx2
	avx512
)

// level changes only in tests.
var level = detect()

// Pad rounds n up to a multiple of size.
func Pad(n, size int) int { return (n + size - 1) / size * size }

// AtLeast returns buffer if it has n elements or more, and otherwise a new one of zeros with room to grow.
func AtLeast[T any](buffer []T, n int) []T {
	if len(buffer) >= n {
		return buffer
	}
	return make([]T, n+n/2)
}
