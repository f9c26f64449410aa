package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	tileRows   = 6
	panelBytes = 48 * 4
)

// isa says how an instruction set covers a tile: in passes of some vectors to a row.
type isa struct {
	// Only x86 has the short product, so its name differs.
	name, shortName string
	vector          func() reg.VecVirtual
	bytes           int
	vectors, passes int
	// short multiplies pairs of 16-bit integers in place of floats.
	short bool
}

func products() {
	for _, set := range []isa{{"SIMD", "AVX2", YMM, 32, 2, 3, false}, {"AVX512", "AVX512", ZMM, 64, 3, 1, false}} {
		set.mulTile()
		set.screen()
		set.peak()
		set.short = true
		set.screen()
	}
	distances()
	shorten()
}

func (s isa) column(pass, v int) int { return (pass*s.vectors + v) * s.bytes }

func (s isa) multiplyAdd(a, b, sum reg.VecVirtual) {
	switch {
	case !s.short:
		VFMADD231PS(a, b, sum)
	case s.bytes == 64:
		VPDPWSSD(a, b, sum)
	default:
		product := s.vector()
		VPMADDWD(a, b, product)
		VPADDD(product, sum, sum)
	}
}

// accumulate returns start + a x b for one pass, as sums[row][vector]. The first pass prefetches from ahead, if any.
func (s isa) accumulate(a, rowBytes, stepBytes, b, depth, ahead reg.Register, pass int,
	start func(v int, sum reg.VecVirtual)) [][]reg.VecVirtual {
	sums := make([][]reg.VecVirtual, tileRows)
	for r := range sums {
		for v := range s.vectors {
			sums[r] = append(sums[r], s.vector())
			start(v, sums[r][v])
		}
	}
	upper, lower, b := clone(a), GP64(), clone(b)
	LEAQ(Mem{Base: a, Index: rowBytes, Scale: 2}, lower)
	ADDQ(rowBytes, lower)
	repeat(clone(depth), func() {
		var columns []reg.VecVirtual
		for v := range s.vectors {
			columns = append(columns, s.vector())
			VMOVUPS(at(b, s.column(pass, v)), columns[v])
		}
		for r := range sums {
			address := at([]reg.Register{upper, lower}[r/3], 0)
			if r%3 > 0 {
				address = address.Idx(rowBytes, uint8(r%3))
			}
			factor := s.vector()
			VBROADCASTSS(address, factor)
			for v, column := range columns {
				s.multiplyAdd(column, factor, sums[r][v])
			}
		}
		if ahead != nil && pass == 0 {
			PREFETCHT1(at(ahead, 0))
			advance(ahead, 64)
		}
		ADDQ(stepBytes, upper)
		ADDQ(stepBytes, lower)
		advance(b, panelBytes)
	})
	return sums
}

func (s isa) mulTile() {
	function("mulTile"+s.name,
		"func(c []float32, cStride int, a []float32, rowStride, step int, panel []float32, depth int)")
	c, cBytes := base("c"), integer("cStride")
	a, rowBytes, stepBytes := base("a"), integer("rowStride"), integer("step")
	b, depth := base("panel"), integer("depth")
	for _, r := range []reg.Register{cBytes, rowBytes, stepBytes} {
		SHLQ(U8(2), r)
	}
	for pass := range s.passes {
		toZero := func(_ int, sum reg.VecVirtual) { VXORPS(sum, sum, sum) }
		sums := s.accumulate(a, rowBytes, stepBytes, b, depth, nil, pass, toZero)
		row := clone(c)
		for r := range sums {
			for v, sum := range sums[r] {
				VADDPS(at(row, s.column(pass, v)), sum, sum)
				VMOVUPS(sum, at(row, s.column(pass, v)))
			}
			ADDQ(cBytes, row)
		}
	}
	finish()
}

func (s isa) screen() {
	const parameters = "func(hits []Hits, a, panels []float32, depth int, limits *[6]float32, ahead []float32"
	if s.short {
		function("screenShort"+s.shortName, parameters+", scales *[6]float32)")
	} else {
		function("screen"+s.name, parameters+")")
	}
	hits, a, bias := base("hits"), base("a"), base("panels")
	depth, limits := integer("depth"), integer("limits")
	rowBytes, stepBytes, ahead := clone(depth), GP64(), base("ahead")
	SHLQ(U8(2), rowBytes)
	MOVQ(U32(4), stepBytes)
	const masks = tileRows * panelBytes
	repeat(length("hits"), func() {
		b := GP64()
		LEAQ(at(bias, panelBytes), b)
		for pass := range s.passes {
			sums := s.accumulate(a, rowBytes, stepBytes, b, depth, ahead, pass, func(v int, sum reg.VecVirtual) {
				if s.short {
					VXORPS(sum, sum, sum)
				} else {
					VMOVUPS(at(bias, s.column(pass, v)), sum)
				}
			})
			for r := range sums {
				if s.short {
					scale := s.vector()
					VBROADCASTSS(at(integer("scales"), 4*r), scale)
					for v, sum := range sums[r] {
						VCVTDQ2PS(sum, sum)
						VFMADD213PS(at(bias, s.column(pass, v)), scale, sum)
					}
				}
				limit := s.vector()
				VBROADCASTSS(at(limits, 4*r), limit)
				for v, sum := range sums[r] {
					const greater = U8(0x1e)
					VMOVUPS(sum, at(hits, r*panelBytes+s.column(pass, v)))
					bits := at(hits, masks+8*r+s.column(pass, v)/32)
					if s.bytes == 64 {
						k := K()
						VCMPPS(greater, limit, sum, k)
						KMOVW(k, bits)
					} else {
						mask := GP32()
						VCMPPS(greater, limit, sum, sum)
						VMOVMSKPS(sum, mask)
						MOVB(mask.As8(), bits)
					}
				}
			}
		}
		IMUL3Q(U32(panelBytes), depth, bias)
		ADDQ(b, bias)
		advance(hits, masks+8*tileRows)
	})
	finish()
}

// peak issues nothing but independent FMAs, as the limit that benchmarks compare with.
func (s isa) peak() {
	function("peak"+s.name, "func(rounds int)")
	sums := make([]reg.VecVirtual, 13)
	for i := range sums {
		sums[i] = s.vector()
		VXORPS(sums[i], sums[i], sums[i])
	}
	repeat(integer("rounds"), func() {
		for _, sum := range sums[1:] {
			VFMADD231PS(sums[0], sums[0], sum)
		}
	})
	finish()
}

func distances() {
	function("distancesSIMD", "func(dst, point, panels []float32) float32")
	dst, point, depth := base("dst"), base("point"), length("point")
	b, count := base("panels"), length("dst")
	least := load(words(0x7f800000))
	Label("panel")
	var sums []reg.VecVirtual
	for range panelBytes / 32 {
		sums = append(sums, zero())
	}
	coordinate := clone(point)
	repeat(clone(depth), func() {
		x := broadcast(at(coordinate, 0))
		for v, sum := range sums {
			d := sub(x, at(b, 32*v))
			VFMADD231PS(d, d, sum)
		}
		advance(coordinate, 4)
		advance(b, panelBytes)
	})
	for v, sum := range sums {
		VMOVUPS(sum, at(dst, 32*v))
		VMINPS(sum, least, least)
	}
	advance(dst, panelBytes)
	SUBQ(U32(panelBytes/4), count)
	JG(LabelRef("panel"))
	Store(fold(least, VMINPS), ReturnIndex(0))
	finish()
}

func shorten() {
	function("shortenAVX2", "func(dst, x []float32, scale float32)")
	dst, x, scale := base("dst"), base("x"), splat("scale")
	repeat(vectorCount("x"), func() {
		whole, high := mul(scale, at(x, 0)), XMM()
		VCVTPS2DQ(whole, whole)
		VEXTRACTI128(U8(1), whole, high)
		VPACKSSDW(high, whole.AsX(), high)
		VMOVDQU(high, at(dst, 0))
		advance(x, 32)
		advance(dst, 16)
	})
	finish()
}
