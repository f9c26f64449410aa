package main

func repulsions() {
	kernel("repel2", func() { repel(2) })
	kernel("repel3", func() { repel(3) })
}

func repel(dims int) {
	targets, sources, total := integer("targets"), base("sources"), zeros(2)
	var own, force []vec
	for axis := range dims {
		own, force = append(own, load(targets, 32*axis, 2)), append(force, zeros(2))
	}
	repeat(length("sources"), func() {
		source := load(sources, 0, 1)
		var at []vec
		for axis := range dims {
			at = append(at, dup(source, axis))
		}
		d, spread := separation(own, at)
		q := fdiv.of(floats(1), spread)
		w := fmul.lane(3).of(q, source)
		fadd.into(total, total, w)
		w = fmul.of(w, q)
		for axis := range dims {
			fmla.into(force[axis], w, d[axis])
		}
		advance(sources, 16)
	})
	sums := integer("sums")
	for axis := range dims {
		store(force[axis], sums, 32*axis)
	}
	store(total, sums, 96)
}
