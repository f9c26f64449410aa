package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// workload is one call of a kernel, at a size that a map gives it, and the number of elements that it handles.
type workload struct {
	name     string
	elements int
	run      func()
}

func workloads(s source) []workload {
	const depth, n, neighbors, width, tile = 50, 256, 90, 20, TileRows * PanelWidth
	a, b, out := s.floats(128*PanelWidth), s.floats(128*PanelWidth), s.floats(128*PanelWidth)
	points, frame := s.gridPoints(n)
	positive, columns, grid := make([]float32, n), make([]int32, n), make([]int32, 32*32)
	for i := range n {
		positive[i], columns[i] = s.Float32(), s.Int32N(n)
	}
	rows := Slices{Widths: []int32{width, width}, Entries: make([]Entries, 2*width)}
	for i := range rows.Entries {
		rows.Entries[i] = Entries{[Lanes]int32(columns[i:]), [Lanes]float32(positive[i:])}
	}
	edges, hits, limits := 2*width*Lanes, make([]Hits, 2), &[TileRows]float32{15, 15, 15, 15, 15, 15}
	table, line, sums := rowsOf[[Lanes]float32](s, n), rowsOf[Complex](s, 96), make([][16]int32, 32)
	square := func(first int) *Square { return &Square{line[first:], &[Lanes]int32{7, 6, 5, 4, 3, 2, 1, 0}, 0} }
	first, second, third := square(0), square(8), square(16)
	forces, targets, sources := new([4][Lanes]float32), (*[3][Lanes]float32)(table), make([]Mass, n)
	y, velocity, gains, move := s.floats(n), s.floats(n), s.floats(n), &Move{Momentum: .8, Rate: 1, Longest: 1}

	all := []workload{
		{"MulTile", 128 * tile, func() { MulTile(out, PanelWidth, a, 1, PanelWidth, b, 128) }},
		{"Screen", 2 * depth * tile, func() { Screen(hits, a, b, depth, limits, b) }},
		{"Distances", 2 * depth * PanelWidth, func() { Distances(out[:2*PanelWidth], a[:depth], b) }},
		{"SquaredDistance", depth, func() { SquaredDistance(a[:depth], b) }},
		{"Residual", depth, func() { Residual(out, a[:depth], b) }},
		{"AddScaled", depth, func() { AddScaled(out[:depth], .5, a) }},
		{"CountBelow", 144, func() { CountBelow(columns[:144], n/2) }},
		{"Decay", neighbors, func() { Decay(out, positive[:neighbors], 3) }},
		{"SparseDot", n, func() { SparseDot(&forces[0], columns, a, table) }},
		{"SparseSpread", n, func() { SparseSpread(table, columns, a, &forces[1]) }},
		{"Attract", edges, func() { rows.Attract(out, a, b, 2, 1) }},
		{"Attract3D", edges, func() { rows.Attract(out, a, b, 3, 1) }},
		{"AddProduct", edges, func() { rows.AddProduct(out, b, 2) }},
		{"Stretch", edges, func() { rows.Stretch(a, b, 2) }},
		{"Repel", n * Lanes, func() { Repel(forces, targets, sources, 2) }},
		{"Repel3D", n * Lanes, func() { Repel(forces, targets, sources, 3) }},
		{"Spread", n, func() { Spread(grid, points, positive, frame, 1000) }},
		{"Gather", n, func() { Gather(out, a, points, positive, frame) }},
		{"Drain", 16 * len(sums), func() { Drain(sums, grid, 32) }},
		{"ToFloats", 16 * len(sums), func() { ToFloats(line, sums) }},
		{"Bounds", 2 * n, func() { Bounds(points) }},
		{"Descend", n, func() { Descend(y, velocity, gains, a, 2, move) }},
		{"TransposeSum", Lanes * Lanes, func() { TransposeSum(first, second, third, 1) }},
		{"ScaleLanes", Lanes * len(line), func() { ScaleLanes(line, table) }},
	}
	for radix := 2; radix <= 4; radix++ {
		pass := Pass{radix, 4, make([]complex64, 4*radix)}
		all = append(all,
			workload{fmt.Sprint("Forward", radix), Lanes * len(line), func() { pass.Forward(line) }},
			workload{fmt.Sprint("Inverse", radix), Lanes * len(line), func() { pass.Inverse(line) }})
	}
	return all
}

// warmUp also marks, in a trace of the program, the instructions that bench/neon.py gives to llvm-mca.
//
//go:noinline
func warmUp(run func()) { run() }

// BenchmarkTwins times each kernel in assembly and in plain Go.
func BenchmarkTwins(b *testing.B) {
	best := level
	defer func() { level = best }()
	for _, w := range workloads(source{rand.New(rand.NewPCG(1, 0))}) {
		for i, form := range []string{"assembly", "Go"} {
			level = []instructionSet{best, plainGo}[i]
			b.Run(w.name+"/"+form, func(b *testing.B) {
				warmUp(w.run)
				for b.Loop() {
					w.run()
				}
				b.ReportMetric(float64(w.elements), "elements")
			})
		}
	}
}
