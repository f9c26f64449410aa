package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func descent() {
	function("descendSIMD", "func(sums *[8]float32, y, velocity, gains, gradient []float32, move *Move)")
	y, velocity, gains := base("y"), base("velocity"), base("gains")
	gradient, move := base("gradient"), integer("move")
	momentum, rate, longest := broadcast(at(move, 0)), broadcast(at(move, 4)), broadcast(at(move, 8))
	center, sum := YMM(), zero()
	nothing, i := zero(), GP64()
	VBROADCASTSD(at(move, 12), center)
	XORQ(i, i)
	here := func(r reg.Register) Mem { return at(r, 0).Idx(i, 1) }
	differ := func(a, b reg.VecVirtual, comparison U8) reg.VecVirtual {
		first, second := YMM(), YMM()
		VCMPPS(comparison, nothing, a, first)
		VCMPPS(comparison, nothing, b, second)
		VXORPS(first, second, first)
		return first
	}
	repeat(vectorCount("y"), func() {
		const less, greater = 0x11, 0x1e
		g, v, gain := load(here(gradient)), load(here(velocity)), load(here(gains))
		steady := differ(g, v, less)
		VORPS(differ(g, v, greater), steady, steady)
		VBLENDVPS(steady, add(gain, floats(.2)), mul(gain, floats(.8)), gain)
		VMAXPS(floats(.01), gain, gain)
		VMOVUPS(gain, here(gains))

		v = mul(v, momentum)
		VFNMADD231PS(mul(gain, rate), g, v)
		squares, partner := mul(v, v), YMM()
		VPERMILPS(U8(0xb1), squares, partner)
		length := add(squares, partner)
		VSQRTPS(length, length)
		VMAXPS(longest, length, length)
		v = mul(v, div(longest, length))
		VMOVUPS(v, here(velocity))

		moved := add(sub(load(here(y)), center), v)
		VMOVUPS(moved, here(y))
		VADDPS(moved, sum, sum)
		advance(i, 32)
	})
	VMOVUPS(sum, at(integer("sums"), 0))
	finish()
}
