package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func vectors() {
	difference("squaredDistanceSIMD", "func(a, b []float32) float32", false)
	difference("residualSIMD", "func(dst, a, b []float32) float32", true)
	addScaled()
	countBelow()
	decay()
	sparseDot()
	sparseSpread()
}

func vectorCount(name string) reg.Register {
	n := length(name)
	SHRQ(U8(3), n)
	return n
}

// difference needs eight elements or more: it ends on the last eight and masks those it has counted.
func difference(name, signature string, store bool) {
	function(name, signature)
	a, b := base("a"), base("b")
	i, sum := GP64(), zero()
	var dst reg.Register
	if store {
		dst = base("dst")
	}
	next := func() reg.VecVirtual {
		d := sub(load(at(a, 0).Idx(i, 4)), at(b, 0).Idx(i, 4))
		if store {
			VMOVUPS(d, at(dst, 0).Idx(i, 4))
		}
		return d
	}
	XORQ(i, i)
	repeat(vectorCount("a"), func() {
		d := next()
		VFMADD231PS(d, d, sum)
		advance(i, 8)
	})
	rest, masks := length("a"), GP64()
	LEAQ(at(rest, -8), i)
	ANDQ(U32(7), rest)
	const all = math.MaxUint32
	LEAQ(words(0, 0, 0, 0, 0, 0, 0, 0, all, all, all, all, all, all, all, all), masks)
	d := next()
	VANDPS(at(masks, 0).Idx(rest, 4), d, d)
	VFMADD231PS(d, d, sum)
	Store(fold(sum, VADDPS), ReturnIndex(0))
	finish()
}

func addScaled() {
	function("addScaledSIMD", "func(dst []float32, scale float32, x []float32)")
	dst, scale, x := base("dst"), splat("scale"), base("x")
	repeat(vectorCount("dst"), func() {
		v := load(at(dst, 0))
		VFMADD231PS(at(x, 0), scale, v)
		VMOVUPS(v, at(dst, 0))
		advance(dst, 32)
		advance(x, 32)
	})
	finish()
}

func countBelow() {
	function("countBelowSIMD", "func(values []int32, limit int32) int32")
	values, limit, count := base("values"), splat("limit"), zero()
	repeat(vectorCount("values"), func() {
		below := YMM()
		VPCMPGTD(at(values, 0), limit, below)
		VPSUBD(below, count, count)
		advance(values, 32)
	})
	total := GP32()
	VMOVD(fold(count, VPADDD), total)
	Store(total, ReturnIndex(0))
	finish()
}

func decay() {
	function("decaySIMD", "func(weights, d []float32, rate float32) (total, first, second float32)")
	weights, distances, rate := base("weights"), base("d"), mul(splat("rate"), floats(-math.Log2E))
	sums := []reg.VecVirtual{zero(), zero(), zero()}
	repeat(vectorCount("d"), func() {
		d := load(at(distances, 0))
		power, alive, whole := mul(d, rate), YMM(), YMM()
		VCMPPS(U8(0x1e), floats(-60), power, alive)
		VMAXPS(floats(-60), power, power)
		VROUNDPS(U8(0), power, whole)
		w := horner(mul(sub(power, whole), floats(math.Ln2)),
			floats(1./720), floats(1./120), floats(1./24), floats(1./6), floats(.5), floats(1), floats(1))
		VCVTPS2DQ(whole, whole)
		VPSLLD(U8(23), whole, whole)
		VPADDD(whole, w, w)
		VANDPS(alive, w, w)
		VMOVUPS(w, at(weights, 0))
		VADDPS(w, sums[0], sums[0])
		VMULPS(d, w, w)
		VADDPS(w, sums[1], sums[1])
		VFMADD231PS(d, w, sums[2])
		advance(weights, 32)
		advance(distances, 32)
	})
	for i, sum := range sums {
		Store(fold(sum, VADDPS), ReturnIndex(i))
	}
	finish()
}

// eachEntry visits a sparse row four entries at a time, giving the entry's row of the eight-column table.
func eachEntry(visit func(slot int, value reg.VecVirtual, row Mem)) {
	table, columns, values := base("table"), base("columns"), base("values")
	fours, rest := length("columns"), length("columns")
	SHRQ(U8(2), fours)
	ANDQ(U32(3), rest)
	run := func(count reg.Register, width int) {
		repeat(count, func() {
			for slot := range width {
				j := GP64()
				MOVL(at(columns, 4*slot), j.As32())
				SHLQ(U8(5), j)
				visit(slot, broadcast(at(values, 4*slot)), at(table, 0).Idx(j, 1))
			}
			advance(columns, 4*width)
			advance(values, 4*width)
		})
	}
	run(fours, 4)
	run(rest, 1)
}

func sparseDot() {
	function("sparseDotSIMD", "func(dst *[8]float32, columns []int32, values []float32, table [][8]float32)")
	sums := []reg.VecVirtual{zero(), zero(), zero(), zero()}
	eachEntry(func(slot int, value reg.VecVirtual, row Mem) { VFMADD231PS(row, value, sums[slot]) })
	VMOVUPS(add(add(sums[0], sums[1]), add(sums[2], sums[3])), at(integer("dst"), 0))
	finish()
}

func sparseSpread() {
	function("sparseSpreadSIMD", "func(table [][8]float32, columns []int32, values []float32, x *[8]float32)")
	x := load(at(integer("x"), 0))
	eachEntry(func(_ int, value reg.VecVirtual, row Mem) {
		VFMADD213PS(row, x, value)
		VMOVUPS(value, row)
	})
	finish()
}
