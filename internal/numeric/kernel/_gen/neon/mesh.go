package main

func mesh() {
	kernel("spread", spread)
	kernel("gather", gather)
	kernel("drain", drain)
	kernel("toFloats", toFloats)
	kernel("bounds", bounds)
}

// eachPoint gives the four rows of the grid that a point touches, its mass, and the first three powers of its place
// in its cell, with x in lane 0 and y in lane 1.
func eachPoint(visit func(rows []*register, mass vec, powers []vec)) {
	grid, points, masses, frame := base("grid"), base("points"), base("masses"), integer("frame")
	origin, perUnit, stride := fill("FMOVD (R%v)", frame), fill("FMOVS 8(R%v)", frame), word(frame, 12)
	repeat(length("masses"), func() {
		u := fmul.lane(0).of(fsub.of(fill("FMOVD (R%v)", points), origin), perUnit)
		t, cell := fsub.of(u, frintz.of(u)), compute("FMOVD F%v", fcvtzs.of(u)[0])
		node := compute("MADDW R%v, R%v, R%v", cell, divided(cell, 32), stride)
		rows := []*register{indexed(grid, node, 2)}
		for a := range 3 {
			rows = append(rows, indexed(rows[a], stride, 2))
		}
		squared := fmul.of(t, t)
		visit(rows, fill("FMOVS (R%v)", masses), []vec{t, squared, fmul.of(squared, t)})
		advance(points, 8)
		advance(masses, 4)
	})
}

// polynomial evaluates four polynomials along one axis, lowest coefficients first.
func polynomial(powers []vec, axis int, coefficients ...vec) vec {
	sum := copied(coefficients[0], 1)
	for i, c := range coefficients[1:] {
		fmla.lane(axis).into(sum, c, powers[i])
	}
	return sum
}

func splineWeights(powers []vec, axis int) vec {
	return polynomial(powers, axis,
		floats(1./6, 4./6, 1./6, 0), floats(-.5, 0, .5, 0), floats(.5, -1, .5, 0), floats(-1./6, .5, -.5, 1./6))
}

func splineSlopes(powers []vec, axis int) vec {
	return polynomial(powers, axis, floats(-.5, 0, .5, 0), floats(1, -2, 1, 0), floats(-.5, 1.5, -1.5, .5))
}

func spread() {
	unit := splat("unit")
	eachPoint(func(rows []*register, mass vec, powers []vec) {
		along, across := splineWeights(powers, 0), fmul.of(splineWeights(powers, 1), fmul.lane(0).of(unit, mass))
		for a, row := range rows {
			sum := add.of(load(row, 0, 1), fcvtns.of(fmul.lane(a).of(across, along)))
			emit("FMOVQ F%v, (R%v)", sum[0], row)
		}
	})
}

func gather() {
	slopes, total := base("slopes"), zeros(1)
	eachPoint(func(rows []*register, mass vec, powers []vec) {
		var nodes vec
		for _, row := range rows {
			nodes = append(nodes, load(row, 0, 1)...)
		}
		alongX := func(factors vec) vec {
			sum := fmul.lane(0).of(nodes[:1], factors)
			for a := 1; a < len(nodes); a++ {
				fmla.lane(a).into(sum, nodes[a:], factors)
			}
			return sum
		}
		level, slope := alongX(splineWeights(powers, 0)), alongX(splineSlopes(powers, 0))
		across := splineWeights(powers, 1)
		fmla.lane(0).into(total, fmul.of(level, across), mass)
		halves := faddp.of(fmul.of(slope, across), fmul.of(level, splineSlopes(powers, 1)))
		emit("FMOVD F%v, (R%v)", faddp.of(halves, halves)[0], slopes)
		advance(slopes, 8)
	})
	result("ret", fold(total, faddp))
}

func drain() {
	sums, grid, stride, nothing := base("sums"), base("grid"), integer("stride"), zeros(4)
	repeat(length("sums"), func() {
		store(add.of(load(sums, 0, 4), load(grid, 0, 4)), sums, 0)
		store(nothing, grid, 0)
		advance(sums, 64)
		emit("ADD R%v<<2, R%v", stride, grid)
	})
}

func toFloats() {
	dst, sums := base("dst"), base("sums")
	repeat(length("sums"), func() {
		store(scvtf.of(load(sums, 0, 4)), dst, 0)
		advance(sums, 64)
		advance(dst, 64)
	})
}

func bounds() {
	lowest, highest, points := integer("low"), integer("high"), base("points")
	low, high := load(lowest, 0, 2), load(highest, 0, 2)
	eachEight("points", []*register{points}, func() {
		v := load(points, 0, 2)
		fmin.into(low, low, v)
		fmax.into(high, high, v)
	})
	store(low, lowest, 0)
	store(high, highest, 0)
}
