package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// slicedInSpace is the attraction of one slice in three dimensions. The slice's own points and the sums are by axis.
func slicedInSpace() {
	function("attract3SIMD", "func(sums, own *[3][8]float32, entries []Entries, points []float32)")
	own, entries, points := integer("own"), base("entries"), base("points")
	one := load(floats(1))
	sums := [3]reg.VecVirtual{zero(), zero(), zero()}
	repeat(length("entries"), func() {
		PREFETCHNTA(at(entries, 1536))
		d, spread := fetchInSpace(entries, points), YMM()
		VMOVAPS(one, spread)
		for axis := range d {
			VSUBPS(at(own, 32*axis), d[axis], d[axis])
			VFMADD231PS(d[axis], d[axis], spread)
		}
		w := div(load(at(entries, 32)), spread)
		for axis := range d {
			VFNMADD231PS(w, d[axis], sums[axis])
		}
		advance(entries, 64)
	})
	dst := integer("sums")
	for axis, sum := range sums {
		VMOVUPS(sum, at(dst, 32*axis))
	}
	finish()
}

// fetchInSpace loads eight points by axis. Each comes in two pieces, since 16 bytes would reach past the last point.
func fetchInSpace(entries, points reg.Register) [3]reg.VecVirtual {
	var planar [2]reg.VecVirtual
	var z reg.VecVirtual
	for half, lanes := range [2][4]int{{0, 1, 4, 5}, {2, 3, 6, 7}} {
		for slot, lane := range lanes {
			j, point := GP64(), YMM()
			MOVL(at(entries, 4*lane), j.As32())
			LEAQ(Mem{Base: j, Index: j, Scale: 2}, j)
			VBROADCASTSD(at(points, 0).Idx(j, 4), point)
			if slot == 0 {
				planar[half] = point
			} else {
				VBLENDPD(U8(1<<slot), point, planar[half], planar[half])
			}
			if height := broadcast(at(points, 8).Idx(j, 4)); lane == 0 {
				z = height
			} else {
				VBLENDPS(U8(1<<lane), height, z, z)
			}
		}
	}
	p := split(planar[0], planar[1])
	return [3]reg.VecVirtual{p.x, p.y, z}
}
