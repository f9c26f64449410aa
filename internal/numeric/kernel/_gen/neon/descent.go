package main

func descend() {
	y, velocity, gains := base("y"), base("velocity"), base("gains")
	gradient, move := base("gradient"), integer("move")
	// The lanes of settings are the momentum, the rate and the longest step.
	settings, center := load(move, 0, 1), fill("FMOVD 12(R%v)", move)
	center = zip1d.of(center, center)
	longest, nothing, sum := dup(settings, 2), zeros(1), zeros(2)
	eachEight("y", []*register{y, velocity, gains, gradient}, func() {
		g, v, old := load(gradient, 0, 2), load(velocity, 0, 2), load(gains, 0, 2)
		gain, raised := fmul.of(old, floats(.8)), fadd.of(old, floats(.2))
		bit.into(gain, raised, eor.of(fcmgt.of(nothing, g), fcmgt.of(nothing, v)))
		bit.into(gain, raised, eor.of(fcmgt.of(g, nothing), fcmgt.of(v, nothing)))
		gain = fmax.of(gain, floats(.01))
		store(gain, gains, 0)

		v = fmul.lane(0).of(v, settings)
		fmls.into(v, fmul.lane(1).of(gain, settings), g)
		squares := fmul.of(v, v)
		shorten := fdiv.of(longest, fmax.of(longest, fsqrt.of(faddp.of(squares[:1], squares[1:]))))
		v = fmul.of(v, interleave(shorten, shorten))
		store(v, velocity, 0)

		moved := fadd.of(fsub.of(load(y, 0, 2), center), v)
		store(moved, y, 0)
		fadd.into(sum, sum, moved)
	})
	store(sum, integer("sums"), 0)
}
