package fft

import (
	"testing"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

type plainGrid struct{ in, out *matrix.Dense }

func (g plainGrid) Load(_, strip int, dst []kernel.Complex) {
	clear(dst)
	for i := range dst {
		copy(dst[i][:], g.in.Row(i)[strip*StripWidth:])
	}
}

func (g plainGrid) Store(strip int, src []kernel.Complex) {
	for i := range src {
		copy(g.out.Row(i)[strip*StripWidth:], src[i][:])
	}
}

func TestConvolutionEqualsTheDirectSum(t *testing.T) {
	value := func(a, b int) float32 { return 1 / float32(1+a*a+3*b) }
	team := parallel.NewTeam(testkit.Threads(3))
	defer team.Close()
	for _, size := range [][2]int{{4, 4}, {9, 13}, {40, 5}, {17, 54}, {150, 7}, {6, 300}} {
		rows, cols := size[0], size[1]
		grid := plainGrid{testkit.Blobs(rows, rows, cols, 1, 0), matrix.NewDense(rows, cols)}
		c := NewConvolver(team, grid)
		filter := c.NewFilter(GoodSize(2*rows), GoodSize(2*cols), value, func(float64) float64 { return 1 })
		c.Convolve(filter, rows, cols)
		want := make([]float64, rows*cols)
		for to := range want {
			for from, density := range grid.in.Data {
				a, b := to/cols-from/cols, to%cols-from%cols
				want[to] += float64(density * value(max(a, -a), max(b, -b)))
			}
		}
		if err := testkit.RelativeError(grid.out.Data, want); err > 1e-5 {
			t.Errorf("%d x %d: relative error %g", rows, cols, err)
		}
	}
}

func TestGoodSize(t *testing.T) {
	for n, want := range map[int]int{1: 16, 17: 18, 25: 27, 730: 768, 1024: 1024} {
		if got := GoodSize(n); got != want {
			t.Errorf("GoodSize(%d) = %d, want %d", n, got, want)
		}
	}
}
