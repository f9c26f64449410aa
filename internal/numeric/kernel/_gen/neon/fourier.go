package main

import (
	"fmt"
	"math"
	"slices"
)

type complex8 struct{ re, im vec }

func (a complex8) plus(b complex8) complex8 {
	return complex8{fadd.of(a.re, b.re), fadd.of(a.im, b.im)}
}
func (a complex8) minus(b complex8) complex8 {
	return complex8{fsub.of(a.re, b.re), fsub.of(a.im, b.im)}
}

// turned returns a - ib and a + ib.
func (a complex8) turned(b complex8) (complex8, complex8) {
	return complex8{fadd.of(a.re, b.im), fsub.of(a.im, b.re)}, complex8{fsub.of(a.re, b.im), fadd.of(a.im, b.re)}
}

func (a complex8) times(twiddles *register, i int) complex8 {
	twiddle := fill("FMOVD %d(R%v)", 8*i, twiddles)
	product := complex8{fmul.lane(0).of(a.re, twiddle), fmul.lane(0).of(a.im, twiddle)}
	fmls.lane(1).into(product.re, a.im, twiddle)
	fmla.lane(1).into(product.im, a.re, twiddle)
	return product
}

func butterfly(x []complex8) []complex8 {
	switch len(x) {
	case 2:
		return []complex8{x[0].plus(x[1]), x[0].minus(x[1])}
	case 3:
		sum, gap, sine := x[1].plus(x[2]), x[1].minus(x[2]), floats(float32(math.Sqrt(3)/2))
		first := x[0].plus(sum)
		fmls.into(x[0].re, sum.re, floats(.5))
		fmls.into(x[0].im, sum.im, floats(.5))
		second, third := x[0].turned(complex8{fmul.of(gap.re, sine), fmul.of(gap.im, sine)})
		return []complex8{first, second, third}
	}
	evenSum, evenGap := x[0].plus(x[2]), x[0].minus(x[2])
	oddSum, oddGap := x[1].plus(x[3]), x[1].minus(x[3])
	second, fourth := evenGap.turned(oddGap)
	return []complex8{evenSum.plus(oddSum), second, evenSum.minus(oddSum), fourth}
}

func fourier() {
	for radix := 2; radix <= 4; radix++ {
		kernel(fmt.Sprint("forward", radix), func() { pass(radix, false) })
		kernel(fmt.Sprint("inverse", radix), func() { pass(radix, true) })
	}
	kernel("transposeSum", transposeSum)
	kernel("scaleLanes", scaleLanes)
}

func pass(radix int, inverse bool) {
	re, im := 0, 32
	if inverse { // Swapping the real and imaginary parts turns a forward transform into an inverse one.
		re, im = im, re
	}
	data, span := base("data"), integer("span")
	repeat(integer("blocks"), func() {
		twiddles, legs := base("twiddles"), []*register{data}
		for r := range radix - 1 {
			legs = append(legs, indexed(legs[r], span, 6))
		}
		repeat(clone(span), func() {
			x := make([]complex8, radix)
			for r, leg := range legs {
				x[r] = complex8{load(leg, re, 2), load(leg, im, 2)}
				if inverse && r > 0 {
					x[r] = x[r].times(twiddles, r-1)
				}
			}
			for r, v := range butterfly(x) {
				if !inverse && r > 0 {
					v = v.times(twiddles, r-1)
				}
				store(v.re, legs[r], re)
				store(v.im, legs[r], im)
				advance(legs[r], 64)
			}
			advance(twiddles, 8*(radix-1))
		})
		emit("MOVD R%v, R%v", legs[radix-1], data)
	})
}

func transposeSum() {
	rows := func(name string) (rows []*register) {
		data := integer(name)
		for _, row := range words(integer(name+"Rows"), 8) {
			rows = append(rows, indexed(data, row, 6))
		}
		return rows
	}
	var square vec
	for _, row := range rows("a") {
		square = append(square, load(row, 0, 2)...)
	}
	sign := splat("sign")
	for i, row := range rows("b") {
		fmla.into(square[2*i:2*i+2], load(row, 0, 2), sign)
	}
	// Three perfect shuffles of its 64 values transpose the square.
	for range 3 {
		var shuffled vec
		for i := range 8 {
			shuffled = slices.Concat(shuffled, interleave(square[i:i+1], square[i+8:i+9]))
		}
		square = shuffled
	}
	for i, row := range rows("dst") {
		store(square[2*i:2*i+2], row, 0)
	}
}

func scaleLanes() {
	data, factors := base("data"), base("factors")
	repeat(length("data"), func() {
		store(fmul.of(load(data, 0, 4), load(factors, 0, 2)), data, 0)
		advance(data, 64)
		advance(factors, 32)
	})
}
