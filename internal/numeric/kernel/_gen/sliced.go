package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type pair struct{ x, y reg.VecVirtual }

func slicedRows() {
	const rows = "entries []Entries, widths []int32, points []float32"
	function("attractSIMD", "func(dst, own []float32, "+rows+", scale float32)")
	dst, own := base("dst"), base("own")
	scale, one := splat("scale"), load(floats(1))
	eachSlice(func(eachEntries func(func(pair, Mem))) {
		self, sum := loadPoints(own), pair{zero(), zero()}
		eachEntries(func(other pair, weight Mem) {
			d, spread := separation(self, other, one)
			w := div(load(weight), spread)
			VFMADD231PS(w, d.x, sum.x)
			VFMADD231PS(w, d.y, sum.y)
		})
		for half, v := range interleave(sum) {
			VMOVUPS(mul(v, scale), at(dst, 32*half))
		}
		advance(dst, 64)
	})
	finish()

	function("addProductSIMD", "func(dst []float32, "+rows+")")
	dst = base("dst")
	eachSlice(func(eachEntries func(func(pair, Mem))) {
		sum := pair{zero(), zero()}
		eachEntries(func(other pair, weight Mem) {
			VFMADD231PS(weight, other.x, sum.x)
			VFMADD231PS(weight, other.y, sum.y)
		})
		for half, v := range interleave(sum) {
			VMOVUPS(add(v, at(dst, 32*half)), at(dst, 32*half))
		}
		advance(dst, 64)
	})
	finish()

	function("stretchSIMD", "func(own []float32, "+rows+") float32")
	own, one, total := base("own"), load(floats(1)), zero()
	eachSlice(func(eachEntries func(func(pair, Mem))) {
		self := loadPoints(own)
		eachEntries(func(other pair, weight Mem) {
			_, spread := separation(self, other, one)
			VFMADD231PS(weight, logarithm(spread, one), total)
		})
	})
	Store(fold(total, VADDPS), ReturnIndex(0))
	finish()
}

func eachSlice(body func(eachEntries func(visit func(other pair, weight Mem)))) {
	entries, widths, points := base("entries"), base("widths"), base("points")
	repeat(length("widths"), func() {
		body(func(visit func(pair, Mem)) {
			width := GP64()
			MOVL(at(widths, 0), width.As32())
			repeat(width, func() {
				PREFETCHNTA(at(entries, 1536))
				visit(split(fetch(entries, points, 0, 1, 4, 5), fetch(entries, points, 2, 3, 6, 7)), at(entries, 32))
				advance(entries, 64)
			})
		})
		advance(widths, 4)
	})
}

// fetch loads four points by broadcast and blend, which is faster than the gather instruction on most processors.
func fetch(entries, points reg.Register, lanes ...int) reg.VecVirtual {
	var four reg.VecVirtual
	for slot, lane := range lanes {
		j, point := GP64(), YMM()
		MOVL(at(entries, 4*lane), j.As32())
		VBROADCASTSD(at(points, 0).Idx(j, 8), point)
		if slot == 0 {
			four = point
		} else {
			VBLENDPD(U8(1<<slot), point, four, four)
		}
	}
	return four
}

// split turns points 0, 1, 4, 5 and points 2, 3, 6, 7 into eight x and eight y.
func split(a, b reg.VecVirtual) pair {
	p := pair{YMM(), YMM()}
	VSHUFPS(U8(0x88), b, a, p.x)
	VSHUFPS(U8(0xdd), b, a, p.y)
	return p
}

func swapHalves(a, b reg.VecVirtual) (low, high reg.VecVirtual) {
	low, high = YMM(), YMM()
	VPERM2F128(U8(0x20), b, a, low)
	VPERM2F128(U8(0x31), b, a, high)
	return low, high
}

func loadPoints(from reg.Register) pair {
	p := split(swapHalves(load(at(from, 0)), load(at(from, 32))))
	advance(from, 64)
	return p
}

func interleave(p pair) []reg.VecVirtual {
	a, b := YMM(), YMM()
	VUNPCKLPS(p.y, p.x, a)
	VUNPCKHPS(p.y, p.x, b)
	low, high := swapHalves(a, b)
	return []reg.VecVirtual{low, high}
}

// separation returns a - b and 1 + |a - b|^2.
func separation(a, b pair, one reg.VecVirtual) (d pair, spread reg.VecVirtual) {
	d, spread = pair{sub(a.x, b.x), sub(a.y, b.y)}, YMM()
	VMOVAPS(one, spread)
	VFMADD231PS(d.x, d.x, spread)
	VFMADD231PS(d.y, d.y, spread)
	return d, spread
}

// logarithm brings x near 1 by a power of two, then sums the series of 2 artanh((m-1)/(m+1)).
func logarithm(x, one reg.VecVirtual) reg.VecVirtual {
	exponent, m := YMM(), YMM()
	VPSUBD(floats(math.Sqrt2/2), x, exponent)
	VPSRAD(U8(23), exponent, exponent)
	VPSLLD(U8(23), exponent, m)
	VPSUBD(m, x, m)
	VCVTDQ2PS(exponent, exponent)
	s := div(sub(m, one), add(m, one))
	result := mul(s, horner(mul(s, s), floats(2./7), floats(2./5), floats(2./3), floats(2)))
	VFMADD231PS(floats(math.Ln2), exponent, result)
	return result
}
