package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// best returns the shortest of several runs in seconds, since noise only ever adds time.
func best(run func()) float64 {
	shortest := time.Hour
	for range 15 {
		began := time.Now()
		run()
		shortest = min(shortest, time.Since(began))
	}
	return shortest.Seconds()
}

// BenchmarkShareOfPeak runs each hot loop on one core, at the sizes of a 70,000-point map, and reports the share
// that it reaches of the FMA rate or memory bandwidth measured in the same run.
func BenchmarkShareOfPeak(b *testing.B) {
	if level == plainGo {
		b.Skip("no assembly runs on this machine or in this build")
	}
	const rounds, points, side = 1 << 20, 70_000, 624
	s := source{rand.New(rand.NewPCG(1, 0))}
	peak := rounds * 12 * 16 / best(func() { peakSIMD(rounds) })
	if level == avx512 {
		peak = max(peak, rounds*12*32/best(func() { peakAVX512(rounds) }))
	}
	stream := s.floats(1 << 26)
	bandwidth := 4 * float64(len(stream)) / best(func() { Bounds(stream) })

	measure := func(name string, flops, bytes float64, run func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
			seconds := best(run)
			b.ReportMetric(100*flops/seconds/peak, "%FMA")
			if bytes > 0 {
				b.ReportMetric(100*bytes/seconds/bandwidth, "%memory")
			}
		})
	}
	b.Logf("one core: %.0f GFLOP/s, %.1f GB/s from memory", peak/1e9, bandwidth/1e9)

	for _, set := range slices.Compact([]instructionSet{min(level, avx2), level}) {
		level = set
		name := []string{neon: "NEON", avx2: "AVX2", avx512: "AVX-512"}[set]
		c, hits, limits := make([]float32, TileRows*PanelWidth), make([]Hits, 2), &[TileRows]float32{}
		measure("covariance/"+name, 1000*2*TileRows*PanelWidth*128, 0, func() {
			for range 1000 {
				MulTile(c, PanelWidth, stream, 1, PanelWidth, stream[128*PanelWidth:], 128)
			}
		})
		measure("neighbours/"+name, 1000*2*2*TileRows*PanelWidth*50, 0, func() {
			for i := range 1000 {
				Screen(hits, stream, stream[i%4*2*51*PanelWidth:], 50, limits, stream)
			}
		})
	}

	y, frame := s.gridPoints(points)
	frame.CellsPerUnit, frame.Stride = 90, side
	out, density := make([]float32, len(y)), make([]int32, side*side)
	p := Slices{Widths: make([]int32, points/Lanes)}
	for slice := range p.Widths {
		p.Widths[slice] = 20
		for range p.Widths[slice] {
			var e Entries
			for lane := range Lanes {
				e.Column[lane], e.Weight[lane] = int32(slice*Lanes+s.IntN(points/8))%points, 1
			}
			p.Entries = append(p.Entries, e)
		}
	}
	edges := float64(len(p.Entries) * Lanes)
	// The bytes are those that the loop must move: an entry and its point, or a point and its sixteen nodes.
	measure("attraction", 11*edges, 16*edges, func() { p.Attract(out, y, y, 2, 1) })
	masses := s.masses(points)
	measure("spreading", 88*points, (12+128)*points, func() { Spread(density, y, masses, frame, 1) })
	measure("gathering", 168*points, (20+64)*points, func() { Gather(out, stream[:side*side], y, masses, frame) })

	var passes []Pass
	for span := 256; span >= 1; span /= 4 {
		passes = append(passes, Pass{4, span, make([]complex64, 3*span)})
	}
	line := make([]Complex, 1024)
	measure("FFT", 100*Lanes*5*1024*10, 100*5*2*64*1024, func() {
		for range 100 {
			for i := range passes {
				passes[i].Forward(line)
			}
		}
	})
}
