package main

import "math"

func vectors() {
	kernel("squaredDistance", func() { difference(false) })
	kernel("residual", func() { difference(true) })
	kernel("addScaled", addScaled)
	kernel("countBelow", countBelow)
	kernel("decay", decay)
	kernel("sparseDot", sparseDot)
	kernel("sparseSpread", sparseSpread)
}

// eachEight runs body for each eight elements of the named slice, and moves the pointers along.
func eachEight(name string, pointers []*register, body func()) {
	repeat(divided(length(name), 3), func() {
		body()
		for _, pointer := range pointers {
			advance(pointer, 32)
		}
	})
}

// difference needs four elements or more. It begins with the last four, and masks those that the loops will count.
func difference(keep bool) {
	n, pointers := length("a"), []*register{base("a"), base("b")}
	if keep {
		pointers = append(pointers, base("dst"))
	}
	next := func(from []*register, offset, fours int) vec {
		d := fsub.of(load(from[0], offset, fours), load(from[1], offset, fours))
		if keep {
			store(d, from[2], offset)
		}
		return d
	}
	rests := newVec(1)
	emit("VDUP R%v, V%v.S4", compute("AND $3, R%v", n), rests[0])
	var ends []*register
	for _, pointer := range pointers {
		ends = append(ends, indexed(pointer, n, 2))
	}
	last := and.of(next(ends, -16, 1), cmgt.of(rests, ints(3, 2, 1, 0)))
	sum := append(fmul.of(last, last), zeros(3)...)
	run := func(count *register, fours int) {
		repeat(count, func() {
			d := next(pointers, 0, fours)
			fmla.into(sum[:fours], d, d)
			for _, pointer := range pointers {
				advance(pointer, 16*fours)
			}
		})
	}
	run(divided(n, 4), 4)
	run(compute("UBFX $2, R%v, $2", n), 1)
	result("ret", fold(sum, faddp))
}

func addScaled() {
	dst, scale, x := base("dst"), splat("scale"), base("x")
	eachEight("dst", []*register{dst, x}, func() {
		v := load(dst, 0, 2)
		fmla.into(v, load(x, 0, 2), scale)
		store(v, dst, 0)
	})
}

func countBelow() {
	values, limit, count := base("values"), splat("limit"), zeros(2)
	eachEight("values", []*register{values}, func() {
		sub.into(count, count, cmgt.of(limit, load(values, 0, 2)))
	})
	result("ret", fold(count, addp))
}

func decay() {
	weights, distances, rate := base("weights"), base("d"), fmul.of(splat("rate"), floats(-math.Log2E))
	total, first, second := zeros(2), zeros(2), zeros(2)
	eachEight("d", []*register{weights, distances}, func() {
		d := load(distances, 0, 2)
		power := fmul.of(d, rate)
		whole := frintn.of(power)
		w := horner(fmul.of(fsub.of(power, whole), floats(math.Ln2)), 1./720, 1./120, 1./24, 1./6, .5, 1, 1)
		w = and.of(add.of(w, shl23.of(fcvtzs.of(whole))), fcmgt.of(power, floats(-60)))
		store(w, weights, 0)
		fadd.into(total, total, w)
		w = fmul.of(w, d)
		fadd.into(first, first, w)
		fmla.into(second, w, d)
	})
	result("total", fold(total, faddp))
	result("first", fold(first, faddp))
	result("second", fold(second, faddp))
}

// eachEntry visits a sparse row four entries at a time. An entry's value is in the given lane of values.
func eachEntry(visit func(row *register, values vec, lane int)) {
	table, columns, values := base("table"), base("columns"), base("values")
	repeat(divided(length("columns"), 2), func() {
		four := load(values, 0, 1)
		for lane, j := range words(columns, 4) {
			visit(indexed(table, j, 5), four, lane)
		}
		advance(columns, 16)
		advance(values, 16)
	})
	repeat(compute("AND $3, R%v", length("columns")), func() {
		visit(indexed(table, word(columns, 0), 5), fill("FMOVS (R%v)", values), 0)
		advance(columns, 4)
		advance(values, 4)
	})
}

func sparseDot() {
	sums := []vec{zeros(2), zeros(2), zeros(2), zeros(2)}
	eachEntry(func(row *register, values vec, lane int) { fmla.lane(lane).into(sums[lane], load(row, 0, 2), values) })
	store(fadd.of(fadd.of(sums[0], sums[1]), fadd.of(sums[2], sums[3])), integer("dst"), 0)
}

func sparseSpread() {
	x := load(integer("x"), 0, 2)
	eachEntry(func(row *register, values vec, lane int) {
		sum := load(row, 0, 2)
		fmla.lane(lane).into(sum, x, values)
		store(sum, row, 0)
	})
}
