package main

import "math"

// In this file a []vec is eight points, by axis.

func slicedRows() {
	kernel("attract", attract)
	kernel("attract3", attractInSpace)
	kernel("addProduct", addProduct)
	kernel("stretch", stretch)
}

func attract() {
	dst, own, scale := base("dst"), base("own"), splat("scale")
	eachSlice(func(entries, points, width *register) {
		sums := pull(nextPoints(own), entries, points, width)
		store(fmul.of(interleave(sums[0], sums[1]), scale), dst, 0)
		advance(dst, 64)
	})
}

func attractInSpace() {
	own, dst := integer("own"), integer("sums")
	self := []vec{load(own, 0, 2), load(own, 32, 2), load(own, 64, 2)}
	for axis, sum := range pull(self, base("entries"), base("points"), length("entries")) {
		store(sum, dst, 32*axis)
	}
}

// pull sums the attraction on the points of one slice.
func pull(self []vec, entries, points, width *register) (sums []vec) {
	for range self {
		sums = append(sums, zeros(2))
	}
	eachEntries(entries, points, width, len(self), func(other []vec, weight vec) {
		d, spread := separation(self, other)
		w := fdiv.of(weight, spread)
		for axis, sum := range sums {
			fmla.into(sum, w, d[axis])
		}
	})
	return sums
}

func addProduct() {
	dst := base("dst")
	eachSlice(func(entries, points, width *register) {
		x, y := zeros(2), zeros(2)
		eachEntries(entries, points, width, 2, func(other []vec, weight vec) {
			fmla.into(x, weight, other[0])
			fmla.into(y, weight, other[1])
		})
		store(fadd.of(interleave(x, y), load(dst, 0, 4)), dst, 0)
		advance(dst, 64)
	})
}

func stretch() {
	own, total := base("own"), zeros(2)
	eachSlice(func(entries, points, width *register) {
		self := nextPoints(own)
		eachEntries(entries, points, width, 2, func(other []vec, weight vec) {
			_, spread := separation(self, other)
			fmla.into(total, weight, logarithm(spread))
		})
	})
	result("ret", fold(total, faddp))
}

func eachSlice(visit func(entries, points, width *register)) {
	entries, widths, points := base("entries"), base("widths"), base("points")
	repeat(length("widths"), func() {
		visit(entries, points, word(widths, 0))
		advance(widths, 4)
	})
}

func eachEntries(entries, points, count *register, dims int, visit func(other []vec, weight vec)) {
	repeat(count, func() {
		emit("PRFM 1536(R%v), PLDL1STRM", entries)
		var planar, heights vec
		for _, j := range words(entries, 8) {
			if dims == 2 {
				planar = append(planar, fill("FMOVD (R%v)(R%v<<3)", points, j)...)
				continue
			}
			// A point comes in two pieces, since 16 bytes would reach past the last one.
			point := indexed(points, indexed(j, j, 1), 2)
			planar = append(planar, fill("FMOVD (R%v)", point)...)
			heights = append(heights, fill("FMOVS 8(R%v)", point)...)
		}
		planar = zip1.of(alternate(planar))
		other := []vec{zip1d.of(alternate(planar)), zip2d.of(alternate(planar))}
		if dims == 3 {
			other = append(other, zip1d.of(alternate(zip1.of(alternate(heights)))))
		}
		visit(other, load(entries, 32, 2))
		advance(entries, 64)
	})
}

// alternate returns the registers at the even and at the odd places of v.
func alternate(v vec) (even, odd vec) {
	for i := 0; i < len(v); i += 2 {
		even, odd = append(even, v[i]), append(odd, v[i+1])
	}
	return even, odd
}

func nextPoints(from *register) []vec {
	even, odd := alternate(load(from, 0, 4))
	advance(from, 64)
	return []vec{uzp1.of(even, odd), uzp2.of(even, odd)}
}

// interleave takes a lane from x and from y in turn.
func interleave(x, y vec) (both vec) {
	low, high := zip1.of(x, y), zip2.of(x, y)
	for i := range low {
		both = append(both, low[i], high[i])
	}
	return both
}

// separation returns a - b and 1 + |a - b|^2.
func separation(a, b []vec) (d []vec, spread vec) {
	spread = copied(floats(1), 2)
	for axis := range a {
		d = append(d, fsub.of(a[axis], b[axis]))
		fmla.into(spread, d[axis], d[axis])
	}
	return d, spread
}

// logarithm brings x near 1 by a power of two, then sums the series of 2 artanh((m-1)/(m+1)).
func logarithm(x vec) vec {
	exponent := sshr23.of(sub.of(x, floats(math.Sqrt2/2)))
	m := sub.of(x, shl23.of(exponent))
	s := fdiv.of(fsub.of(m, floats(1)), fadd.of(m, floats(1)))
	sum := fmul.of(s, horner(fmul.of(s, s), 2./7, 2./5, 2./3, 2))
	fmla.into(sum, scvtf.of(exponent), floats(math.Ln2))
	return sum
}
