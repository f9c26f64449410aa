package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

func repulsions() {
	for _, dims := range []int{2, 3} {
		function(fmt.Sprintf("repel%dSIMD", dims), "func(sums *[4][8]float32, targets *[3][8]float32, sources []Mass)")
		targets, sources := integer("targets"), base("sources")
		one, total := load(floats(1)), zero()
		var own, force []reg.VecVirtual
		for axis := range dims {
			own, force = append(own, load(at(targets, 32*axis))), append(force, zero())
		}
		repeat(length("sources"), func() {
			spread := YMM()
			VMOVAPS(one, spread)
			var d []reg.VecVirtual
			for axis := range dims {
				d = append(d, sub(own[axis], broadcast(at(sources, 4*axis))))
				VFMADD231PS(d[axis], d[axis], spread)
			}
			q := div(one, spread)
			w := mul(q, broadcast(at(sources, 12)))
			VADDPS(w, total, total)
			VMULPS(q, w, w)
			for axis := range dims {
				VFMADD231PS(w, d[axis], force[axis])
			}
			advance(sources, 16)
		})
		sums := integer("sums")
		for axis := range dims {
			VMOVUPS(force[axis], at(sums, 32*axis))
		}
		VMOVUPS(total, at(sums, 96))
		finish()
	}
}
