// Package fft convolves a real grid with an even kernel, in float32 and eight columns at a time.
package fft

import (
	"math"
	"math/cmplx"

	"gtsne/internal/numeric/kernel"
)

// GoodSize returns the least length of the form 2^a 3^b that is at least n and at least 16.
func GoodSize(n int) int {
	best := math.MaxInt
	for threes := 1; threes < best; threes *= 3 {
		size := threes
		for size < max(n, 16) {
			size *= 2
		}
		best = min(best, size)
	}
	return best
}

// transform is an in-place FFT that leaves the frequencies in digit-reversed order, and whose inverse takes them so.
// A convolution has no need to sort them.
type transform struct {
	size   int
	passes []kernel.Pass
	// position[k] is where frequency k lies.
	position []int32
}

func newTransform(size int) transform {
	t := transform{size: size, position: make([]int32, size)}
	for length, done := size, 1; length > 1; {
		radix := 2
		if length%3 == 0 {
			radix = 3
		} else if length%4 == 0 {
			radix = 4
		}
		pass := kernel.Pass{Radix: radix, Span: length / radix}
		for j := range pass.Span {
			for r := 1; r < radix; r++ {
				pass.Twiddles = append(pass.Twiddles, complex64(cmplx.Rect(1, -2*math.Pi*float64(r*j)/float64(length))))
			}
		}
		for k := range t.position {
			t.position[k] += int32(k / done % radix * pass.Span)
		}
		t.passes, length, done = append(t.passes, pass), pass.Span, done*radix
	}
	return t
}

// cached is the most elements that the first-level cache holds with ease.
// Once a pass works on blocks that small, all remaining passes run on one block before the next.
const cached = 256

func (t *transform) forward(data []kernel.Complex) {
	outer, block := t.split()
	for p := range outer {
		t.passes[p].Forward(data[:t.size])
	}
	for from := 0; from < t.size; from += block {
		for p := outer; p < len(t.passes); p++ {
			t.passes[p].Forward(data[from : from+block])
		}
	}
}

// inverse undoes forward, but for a factor of size.
func (t *transform) inverse(data []kernel.Complex) {
	outer, block := t.split()
	for from := 0; from < t.size; from += block {
		for p := len(t.passes) - 1; p >= outer; p-- {
			t.passes[p].Inverse(data[from : from+block])
		}
	}
	for p := outer - 1; p >= 0; p-- {
		t.passes[p].Inverse(data[:t.size])
	}
}

func (t *transform) split() (outer, block int) {
	for block = t.size; block > cached; outer++ {
		block = t.passes[outer].Span
	}
	return outer, block
}
