package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type complex8 struct{ re, im reg.VecVirtual }

func (a complex8) plus(b complex8) complex8  { return complex8{add(a.re, b.re), add(a.im, b.im)} }
func (a complex8) minus(b complex8) complex8 { return complex8{sub(a.re, b.re), sub(a.im, b.im)} }

// turned returns a - ib and a + ib.
func (a complex8) turned(b complex8) (complex8, complex8) {
	return complex8{add(a.re, b.im), sub(a.im, b.re)}, complex8{sub(a.re, b.im), add(a.im, b.re)}
}

func (a complex8) times(twiddle Mem) complex8 {
	re, im := broadcast(twiddle), broadcast(twiddle.Offset(4))
	product := complex8{mul(a.re, re), mul(a.im, re)}
	VFNMADD231PS(a.im, im, product.re)
	VFMADD231PS(a.re, im, product.im)
	return product
}

func butterfly(x []complex8) []complex8 {
	switch len(x) {
	case 2:
		return []complex8{x[0].plus(x[1]), x[0].minus(x[1])}
	case 3:
		sum, gap, sine := x[1].plus(x[2]), x[1].minus(x[2]), floats(float32(math.Sqrt(3)/2))
		first := x[0].plus(sum)
		VFNMADD231PS(floats(.5), sum.re, x[0].re)
		VFNMADD231PS(floats(.5), sum.im, x[0].im)
		second, third := x[0].turned(complex8{mul(gap.re, sine), mul(gap.im, sine)})
		return []complex8{first, second, third}
	}
	evenSum, evenGap := x[0].plus(x[2]), x[0].minus(x[2])
	oddSum, oddGap := x[1].plus(x[3]), x[1].minus(x[3])
	second, fourth := evenGap.turned(oddGap)
	return []complex8{evenSum.plus(oddSum), second, evenSum.minus(oddSum), fourth}
}

func fourier() {
	for radix := 2; radix <= 4; radix++ {
		pass(radix, "forward", 0, 32)
		// Swapping the real and imaginary parts turns a forward transform into an inverse one.
		pass(radix, "inverse", 32, 0)
	}
	transposeSum()
	scaleLanes()
}

func pass(radix int, direction string, re, im int) {
	name := fmt.Sprintf("%s%dSIMD", direction, radix)
	function(name, "func(data [][16]float32, blocks, span int, twiddles []complex64)")
	data, span, twiddles := base("data"), integer("span"), base("twiddles")
	stride, triple := clone(span), GP64()
	SHLQ(U8(6), stride)
	LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, triple)
	first := at(data, 0)
	legs := []Mem{first, first.Idx(stride, 1), first.Idx(stride, 2), first.Idx(triple, 1)}[:radix]
	repeat(integer("blocks"), func() {
		twiddle := clone(twiddles)
		repeat(clone(span), func() {
			x := make([]complex8, radix)
			for r, leg := range legs {
				x[r] = complex8{load(leg.Offset(re)), load(leg.Offset(im))}
				if direction == "inverse" && r > 0 {
					x[r] = x[r].times(at(twiddle, 8*(r-1)))
				}
			}
			for r, v := range butterfly(x) {
				if direction == "forward" && r > 0 {
					v = v.times(at(twiddle, 8*(r-1)))
				}
				VMOVUPS(v.re, legs[r].Offset(re))
				VMOVUPS(v.im, legs[r].Offset(im))
			}
			advance(data, 64)
			advance(twiddle, 8*(radix-1))
		})
		LEAQ(legs[radix-1], data)
	})
	finish()
}

func transposeSum() {
	function("transposeSumSIMD",
		"func(dst *float32, dstRows *[8]int32, a *float32, aRows *[8]int32, b *float32, bRows *[8]int32, sign float32)")
	row := func(data, rows reg.Register, i int) Mem {
		offset := GP64()
		MOVL(at(rows, 4*i), offset.As32())
		SHLQ(U8(6), offset)
		return at(data, 0).Idx(offset, 1)
	}
	a, aRows := integer("a"), integer("aRows")
	b, bRows, sign := integer("b"), integer("bRows"), splat("sign")
	var v, pairs, fours [8]reg.VecVirtual
	for i := range v {
		v[i] = load(row(a, aRows, i))
		VFMADD231PS(row(b, bRows, i), sign, v[i])
	}
	for i := 0; i < 8; i += 2 {
		pairs[i], pairs[i+1] = YMM(), YMM()
		VUNPCKLPS(v[i+1], v[i], pairs[i])
		VUNPCKHPS(v[i+1], v[i], pairs[i+1])
	}
	for i := range fours {
		from := i/4*4 + i%4/2
		fours[i] = YMM()
		VSHUFPS([]U8{0x44, 0xee}[i%2], pairs[from+2], pairs[from], fours[i])
	}
	dst, dstRows := integer("dst"), integer("dstRows")
	for i := range 4 {
		low, high := swapHalves(fours[i], fours[i+4])
		VMOVUPS(low, row(dst, dstRows, i))
		VMOVUPS(high, row(dst, dstRows, i+4))
	}
	finish()
}

func scaleLanes() {
	function("scaleLanesSIMD", "func(data [][16]float32, factors [][8]float32)")
	data, factors := base("data"), base("factors")
	repeat(length("data"), func() {
		factor := load(at(factors, 0))
		for half := range 2 {
			VMOVUPS(mul(factor, at(data, 32*half)), at(data, 32*half))
		}
		advance(data, 64)
		advance(factors, 32)
	})
	finish()
}
