package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func mesh() {
	spread()
	gather()
	drain()
	bounds()
}

// eachPoint gives the four rows of the grid that a point touches, its place in its cell as [tx x 4, ty x 4],
// and its mass.
func eachPoint(visit func(rows [4]Mem, t, mass reg.VecVirtual)) {
	grid, points, masses := base("grid"), base("points"), base("masses")
	count, frame := length("points"), integer("frame")
	SHRQ(U8(1), count)
	origin, perUnit, pattern := YMM(), broadcast(at(frame, 8)), load(words(0, 0, 0, 0, 1, 1, 1, 1))
	VBROADCASTSD(at(frame, 0), origin)
	VPERMILPS(pattern, origin, origin)
	stride, triple := GP64(), GP64()
	MOVL(at(frame, 12), stride.As32())
	SHLQ(U8(2), stride)
	LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, triple)
	repeat(count, func() {
		point, floor, cell := YMM(), YMM(), YMM()
		VBROADCASTSD(at(points, 0), point)
		VPERMILPS(pattern, point, point)
		u := mul(sub(point, origin), perUnit)
		VCVTTPS2DQ(u, cell)
		VCVTDQ2PS(cell, floor)
		x, y, upper := GP64(), GP64(), XMM()
		VEXTRACTI128(U8(1), cell, upper)
		VMOVD(cell.AsX(), x.As32())
		VMOVD(upper, y.As32())
		IMULQ(stride, x)
		ADDQ(grid, x)
		LEAQ(Mem{Base: x, Index: y, Scale: 4}, x)
		first := at(x, 0)
		rows := [4]Mem{first, first.Idx(stride, 1), first.Idx(stride, 2), first.Idx(triple, 1)}
		visit(rows, sub(u, floor), broadcast(at(masses, 0)))
		advance(masses, 4)
		advance(points, 8)
	})
}

func splineWeights(t reg.VecVirtual) reg.VecVirtual {
	return horner(t, floats(-1./6, .5, -.5, 1./6), floats(.5, -1, .5, 0), floats(-.5, 0, .5, 0),
		floats(1./6, 4./6, 1./6, 0))
}

func splineSlopes(t reg.VecVirtual) reg.VecVirtual {
	return horner(t, floats(-.5, 1.5, -1.5, .5), floats(1, -2, 1, 0), floats(-.5, 0, .5, 0))
}

func spread() {
	function("spreadSIMD", "func(grid []int32, points, masses []float32, frame *Frame, unit float32)")
	unit := splat("unit")
	eachPoint(func(rows [4]Mem, t, mass reg.VecVirtual) {
		w, across := splineWeights(t), XMM()
		VEXTRACTF128(U8(1), w, across)
		VMULPS(mul(unit, mass).AsX(), across, across)
		for a, row := range rows {
			share := XMM()
			VPERMILPS(U8(0x55*a), w.AsX(), share)
			VMULPS(across, share, share)
			VCVTPS2DQ(share, share)
			VPADDD(row, share, share)
			VMOVDQU(share, row)
		}
	})
	finish()
}

func gather() {
	function("gatherSIMD", "func(slopes, grid, points, masses []float32, frame *Frame) float32")
	slopes, total := base("slopes"), zero()
	eachPoint(func(rows [4]Mem, t, mass reg.VecVirtual) {
		// The low halves carry the weights along x and the high halves their slopes.
		alongX, alongY := swapHalves(splineWeights(t), splineSlopes(t))
		var sum reg.VecVirtual
		for a, row := range rows {
			factor, values := YMM(), YMM()
			VPERMILPS(U8(0x55*a), alongX, factor)
			VBROADCASTF128(row, values)
			if a == 0 {
				sum = mul(factor, values)
			} else {
				VFMADD231PS(factor, values, sum)
			}
		}
		VFMADD231PS(sum, mul(alongY, mass), total)
		crossed := YMM()
		byX, low, high := XMM(), XMM(), XMM()
		VPERM2F128(U8(1), alongY, alongY, crossed)
		byY := mul(sum, crossed)
		VEXTRACTF128(U8(1), byY, byX)
		VUNPCKLPS(byY.AsX(), byX, low)
		VUNPCKHPS(byY.AsX(), byX, high)
		VADDPS(low, high, low)
		VMOVHLPS(low, low, high)
		VADDPS(low, high, low)
		VMOVQ(low, at(slopes, 0))
		advance(slopes, 8)
	})
	VMOVAPS(total.AsX(), total.AsX()) // clears the high half
	Store(fold(total, VADDPS), ReturnIndex(0))
	finish()
}

func drain() {
	function("drainSIMD", "func(sums [][16]int32, grid []int32, stride int)")
	sums, grid, stride := base("sums"), base("grid"), integer("stride")
	nothing := zero()
	SHLQ(U8(2), stride)
	repeat(length("sums"), func() {
		for half := range 2 {
			v := load(at(sums, 32*half))
			VPADDD(at(grid, 32*half), v, v)
			VMOVUPS(v, at(sums, 32*half))
			VMOVUPS(nothing, at(grid, 32*half))
		}
		advance(sums, 64)
		ADDQ(stride, grid)
	})
	finish()

	function("toFloatsSIMD", "func(dst [][16]float32, sums [][16]int32)")
	dst, sums := base("dst"), base("sums")
	repeat(length("sums"), func() {
		for half := range 2 {
			v := YMM()
			VCVTDQ2PS(at(sums, 32*half), v)
			VMOVUPS(v, at(dst, 32*half))
		}
		advance(sums, 64)
		advance(dst, 64)
	})
	finish()
}

func bounds() {
	function("boundsSIMD", "func(low, high *[8]float32, points []float32)")
	lowest, highest, points := integer("low"), integer("high"), base("points")
	low, high := load(at(lowest, 0)), load(at(highest, 0))
	repeat(vectorCount("points"), func() {
		VMINPS(at(points, 0), low, low)
		VMAXPS(at(points, 0), high, high)
		advance(points, 32)
	})
	VMOVUPS(low, at(lowest, 0))
	VMOVUPS(high, at(highest, 0))
	finish()
}
