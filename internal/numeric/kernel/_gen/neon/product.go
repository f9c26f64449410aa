package main

import "math"

// A tile is covered in passes of 16 columns, so that its sums take 24 of the 32 registers.
const (
	tileRows   = 6
	panelBytes = 48 * 4
	passBytes  = 16 * 4
)

func products() {
	kernel("mulTile", mulTile)
	kernel("screen", screen)
	kernel("distances", distances)
	kernel("peak", func() {
		sums, factor := zeros(24), zeros(1)
		repeat(integer("rounds"), func() { fmla.into(sums, factor, factor) })
	})
}

// tile is the rows of a product's left side. It points to their ends, so that one offset, which rises from start
// to zero, serves as their index and as the loop's count.
type tile struct {
	ends        []*register
	start, step *register
}

func newTile(stride, step *register) tile {
	size := compute("MUL R%v, R%v", step, integer("depth"))
	t := tile{[]*register{indexed(base("a"), size, 2)}, compute("NEG R%v<<2", size), shifted(step, 2)}
	for r := range tileRows - 1 {
		t.ends = append(t.ends, indexed(t.ends[r], stride, 2))
	}
	return t
}

// accumulate adds the product of the rows and 16 columns of the panel to sums. It prefetches from ahead, if any.
func (t tile) accumulate(sums []vec, panel, ahead *register) {
	offset := clone(t.start)
	untilZero(offset, func() {
		columns := load(panel, 0, 4)
		for r, end := range t.ends {
			fmla.lane(0).into(sums[r], columns, fill("FMOVS (R%v)(R%v)", end, offset))
		}
		if ahead != nil {
			emit("PRFM (R%v), PLDL2KEEP", ahead)
			advance(ahead, 64)
		}
		advance(panel, panelBytes)
		emit("ADDS R%v, R%v", t.step, offset)
	})
}

func mulTile() {
	rows := newTile(integer("rowStride"), integer("step"))
	c, cBytes, panel := base("c"), shifted(integer("cStride"), 2), base("panel")
	repeat(compute("MOVD $%d", panelBytes/passBytes), func() {
		var sums []vec
		for range tileRows {
			sums = append(sums, zeros(4))
		}
		rows.accumulate(sums, clone(panel), nil)
		row := clone(c)
		for _, sum := range sums {
			store(fadd.of(sum, load(row, 0, 4)), row, 0)
			emit("ADD R%v, R%v", cBytes, row)
		}
		advance(c, passBytes)
		advance(panel, passBytes)
	})
}

func screen() {
	const masks = tileRows * panelBytes
	rows, hits, bias := newTile(integer("depth"), compute("MOVD $1")), base("hits"), base("panels")
	limits, ahead := integer("limits"), base("ahead")
	repeat(length("hits"), func() {
		var panel *register
		for column := 0; column < panelBytes; column += passBytes {
			var sums []vec
			for range tileRows {
				sums = append(sums, load(bias, column, 4))
			}
			panel = compute("ADD $%d, R%v", panelBytes+column, bias)
			rows.accumulate(sums, panel, ahead)
			ahead = nil // The first pass asks for enough.
			for r, sum := range sums {
				store(sum, hits, r*panelBytes+column)
				above := fcmgt.of(sum, dup(fill("FMOVS %d(R%v)", 4*r, limits), 0))
				emit("MOVH R%v, %d(R%v)", bitMask(above), masks+8*r+column/32, hits)
			}
		}
		emit("SUB $%d, R%v, R%v", panelBytes-passBytes, panel, bias)
		advance(hits, masks+8*tileRows)
	})
}

// bitMask gathers one bit from each of 16 lanes of all ones or all zeros.
func bitMask(lanes vec) *register {
	low := and.of(uzp1h.of(lanes[:1], lanes[1:2]), ints(0x2_0001, 0x8_0004, 0x20_0010, 0x80_0040))
	bit.into(low, uzp1h.of(lanes[2:3], lanes[3:]), ints(0x200_0100, 0x800_0400, 0x2000_1000, 0x8000_4000))
	return compute("FMOVS F%v", addv8h.of(low)[0])
}

func distances() {
	dst, panel := base("dst"), base("panels")
	least := copied(floats(float32(math.Inf(1))), 4)
	repeat(compute("UDIV R%v, R%v", compute("MOVD $%d", panelBytes/4), length("dst")), func() {
		sums, point := zeros(panelBytes/16), base("point")
		repeat(length("point"), func() {
			d := fsub.of(dup(fill("FMOVS (R%v)", point), 0), load(panel, 0, len(sums)))
			fmla.into(sums, d, d)
			advance(point, 4)
			advance(panel, panelBytes)
		})
		store(sums, dst, 0)
		for i := 0; i < len(sums); i += len(least) {
			fmin.into(least, least, sums[i:])
		}
		advance(dst, panelBytes)
	})
	result("ret", fold(least, fminp))
}
