package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

type source struct{ *rand.Rand }

func (s source) floats(n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(s.NormFloat64())
	}
	return values
}

func (s source) slices(count, points int) Slices {
	var result Slices
	for range count {
		result.Widths = append(result.Widths, s.Int32N(9))
		for range result.Widths[len(result.Widths)-1] {
			var e Entries
			for lane := range Lanes {
				e.Column[lane], e.Weight[lane] = s.Int32N(int32(points)), s.Float32()
			}
			result.Entries = append(result.Entries, e)
		}
	}
	return result
}

func rowsOf[Row ~[8]float32 | ~[16]float32](s source, n int) []Row {
	rows := make([]Row, n)
	for i := range rows {
		for j := range len(rows[i]) {
			rows[i][j] = float32(s.NormFloat64())
		}
	}
	return rows
}

func flat[Row ~[8]float32 | ~[16]float32](rows []Row) (values []float32) {
	for _, row := range rows {
		for j := range len(row) {
			values = append(values, row[j])
		}
	}
	return values
}

func (s source) masses(n int) []float32 {
	masses := make([]float32, n)
	for i := range masses {
		masses[i] = .2 + s.Float32()
	}
	return masses
}

func (s source) gridPoints(n int) ([]float32, *Frame) {
	points := make([]float32, 2*n)
	for i := range points {
		points[i] = 6*s.Float32() - 3
	}
	return points, &Frame{Origin: [2]float32{-3, -3.5}, CellsPerUnit: 2, Stride: 32}
}

func (s source) pass() (*Pass, []Complex) {
	p := &Pass{Radix: 2 + s.IntN(3), Span: 1 + s.IntN(5)}
	for range p.Span * (p.Radix - 1) {
		p.Twiddles = append(p.Twiddles, complex64(cmplx.Rect(1, 7*s.Float64())))
	}
	return p, rowsOf[Complex](s, p.Radix*p.Span*(1+s.IntN(3)))
}

func scoresAndBits(hits []Hits) (values []float32) {
	for _, tile := range hits {
		for r, scores := range tile.Score {
			values = append(values, scores[:]...)
			for j := range 64 {
				values = append(values, float32(tile.Above[r]>>j&1))
			}
		}
	}
	return values
}

// kernels runs each kernel on random input of size n, and returns all that it writes.
var kernels = map[string]func(s source, n int) []float32{
	"MulTile": func(s source, n int) []float32 {
		c := s.floats(TileRows * 50)
		MulTile(c, 50, s.floats(TileRows*n), n, 1, s.floats(n*PanelWidth), n)
		MulTile(c, 50, s.floats(n*PanelWidth), 1, PanelWidth, s.floats(n*PanelWidth), n)
		return c
	},
	"Screen": func(s source, n int) []float32 {
		hits, limits := make([]Hits, 3), [TileRows]float32(s.floats(TileRows))
		Screen(hits, s.floats(TileRows*n), s.floats(3*(n+1)*PanelWidth), n, &limits, nil)
		return scoresAndBits(hits)
	},
	"Shorten and ScreenShort": func(s source, n int) []float32 {
		hits := make([]Hits, 1)
		scales, limits := [TileRows]float32(s.floats(TileRows)), [TileRows]float32(s.floats(TileRows))
		a, panel := make([]float32, Pad(TileRows*n, Lanes)), s.floats((n+1)*PanelWidth)
		Shorten(a, s.floats(2*len(a)), 900)
		Shorten(panel[PanelWidth:], s.floats(2*n*PanelWidth), 900)
		for r := range scales {
			scales[r] /= 900 * 900
		}
		ScreenShort(hits, a, panel, n, &scales, &limits, nil)
		return scoresAndBits(hits)
	},
	"Distances": func(s source, n int) []float32 {
		dst := make([]float32, 2*PanelWidth)
		least := Distances(dst, s.floats(n), s.floats(2*n*PanelWidth))
		return append(dst, least)
	},
	"SquaredDistance": func(s source, n int) []float32 { return []float32{SquaredDistance(s.floats(n), s.floats(n))} },
	"Residual": func(s source, n int) []float32 {
		dst := s.floats(n + 9)
		squared := Residual(dst, s.floats(n), s.floats(n))
		return append(dst, squared)
	},
	"AddScaled": func(s source, n int) []float32 {
		dst := s.floats(n + 9)
		AddScaled(dst[:n], 1.5, s.floats(n))
		return dst
	},
	"CountBelow": func(s source, n int) []float32 {
		values := make([]int32, n)
		for i := range values {
			values[i] = s.Int32N(9)
		}
		return []float32{float32(CountBelow(values, 4))}
	},
	"Decay": func(s source, n int) []float32 {
		weights, d := make([]float32, n), s.floats(n)
		for i := range d {
			d[i] *= d[i]
		}
		d[0] = math.MaxFloat32
		total, first, second := Decay(weights, d, 3)
		return append(weights, total, first, second)
	},
	"SparseDot and SparseSpread": func(s source, n int) []float32 {
		table, columns := rowsOf[[Lanes]float32](s, 20), make([]int32, n)
		for i := range columns {
			columns[i] = s.Int32N(20)
		}
		var dots [Lanes]float32
		SparseDot(&dots, columns, s.floats(n), table)
		SparseSpread(table, columns, s.floats(n), &dots)
		return append(flat(table), dots[:]...)
	},
	"Attract": func(s source, n int) []float32 {
		dims := 2 + n%2
		dst := s.floats(dims * Lanes * n)
		s.slices(n, 30).Attract(dst, s.floats(len(dst)), s.floats(30*dims), dims, 3)
		return dst
	},
	"AddProduct": func(s source, n int) []float32 {
		dst := s.floats(16 * n)
		s.slices(n, 30).AddProduct(dst, s.floats(60), 2)
		return dst
	},
	"Stretch": func(s source, n int) []float32 {
		return []float32{float32(s.slices(n, 30).Stretch(s.floats(16*n), s.floats(60), 2))}
	},
	"Repel": func(s source, n int) []float32 {
		dims, sources := 2+n%2, make([]Mass, n)
		var targets [3][Lanes]float32
		copy(targets[:], rowsOf[[Lanes]float32](s, dims))
		for i := range sources {
			copy(sources[i].At[:], s.floats(dims))
			sources[i].Weight = s.Float32()
		}
		var sums [4][Lanes]float32
		Repel(&sums, &targets, sources, dims)
		return flat(sums[:])
	},
	"Spread, Drain and ToFloats": func(s source, n int) []float32 {
		points, frame := s.gridPoints(n)
		grid, sums, dst := make([]int32, 32*32), make([][16]int32, 32), make([][16]float32, 64)
		Spread(grid, points, s.masses(n), frame, 1<<24)
		for _, half := range [][][16]float32{dst[:32], dst[32:]} {
			Drain(sums, grid, 32)
			ToFloats(half, sums)
		}
		return flat(dst)
	},
	"Gather": func(s source, n int) []float32 {
		points, frame := s.gridPoints(n)
		slopes := make([]float32, 2*n)
		total := Gather(slopes, s.floats(32*32), points, s.masses(n), frame)
		return append(slopes, total)
	},
	"Bounds": func(s source, n int) []float32 {
		box := Bounds(s.floats(2 * n))
		return append(box.Low[:], box.High[:]...)
	},
	"Forward": func(s source, _ int) []float32 {
		pass, data := s.pass()
		pass.Forward(data)
		return flat(data)
	},
	"Inverse": func(s source, _ int) []float32 {
		pass, data := s.pass()
		pass.Inverse(data)
		return flat(data)
	},
	"TransposeSum": func(s source, n int) []float32 {
		square := func() *Square {
			var rows [Lanes]int32
			for i, row := range s.Perm(12)[:Lanes] {
				rows[i] = int32(row)
			}
			return &Square{rowsOf[Complex](s, 12), &rows, Lanes * s.IntN(2)}
		}
		dst := square()
		TransposeSum(dst, square(), square(), float32(n%2*2-1))
		return flat(dst.Data)
	},
	"ScaleLanes": func(s source, n int) []float32 {
		data := rowsOf[Complex](s, n)
		ScaleLanes(data, rowsOf[[Lanes]float32](s, n))
		return flat(data)
	},
	"Descend": func(s source, n int) []float32 {
		y, velocity, gains := s.floats(2*n), s.floats(2*n), s.floats(2*n)
		for i := range gains {
			gains[i] = gains[i]*gains[i] + .01
		}
		velocity[0] = 0
		sum := Descend(y, velocity, gains, s.floats(2*n), 2,
			&Move{Momentum: .8, Rate: 2, Longest: 1.5, Center: [3]float32{.1, -.3}})
		return slices.Concat(y, velocity, gains, sum[:])
	},
}

func runAt(set instructionSet, run func(source, int) []float32, n int) []float32 {
	defer func(saved instructionSet) { level = saved }(level)
	level = set
	return run(source{rand.New(rand.NewPCG(uint64(n), 0))}, n)
}

func TestEachKernelAgreesWithItsTwin(t *testing.T) {
	if level == plainGo {
		t.Skip("no assembly runs on this machine or in this build")
	}
	for name, run := range kernels {
		t.Run(name, func(t *testing.T) {
			for n := 1; n <= 70; n++ {
				want, got := runAt(plainGo, run, n), runAt(min(level, avx2), run, n)
				size := math.Max(float64(slices.Max(want)), -float64(slices.Min(want)))
				for i := range want {
					if !(math.Abs(float64(got[i]-want[i])) <= 1e-5*size) {
						t.Fatalf("size %d, value %d: assembly gives %v, plain Go %v", n, i, got[i], want[i])
					}
				}
				if level == avx512 && !slices.Equal(runAt(avx512, run, n), got) {
					t.Fatalf("size %d: AVX-512 and AVX2 differ in their bits", n)
				}
			}
		})
	}
}
