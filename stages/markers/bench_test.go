package markers

import (
	"math"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/pinned"
	"gtsne/matrix"
)

// droplets returns counts with about 2,000 genes in a cell. The cells repeat after 2,000, but for their totals.
func droplets(cells, genes int) *matrix.Sparse {
	const distinct = 2000
	random, rates := points.Random(0, 0), make([]float64, genes)
	for j := range rates {
		rates[j] = math.Exp(1.8*random.NormFloat64() - 3.2)
	}
	x := &matrix.Sparse{Rows: cells, Cols: genes, Offsets: []int64{0},
		Columns: make([]int32, 0, cells*genes/8), Values: make([]float32, 0, cells*genes/8)}
	for i := range cells {
		if i >= distinct {
			columns, values := x.Row(i % distinct)
			x.Columns, x.Values = append(x.Columns, columns...), append(x.Values, values...)
			x.Values[len(x.Values)-1] += float32(random.IntN(100))
		}
		for j, depth := 0, math.Exp(.4*random.NormFloat64()); i < distinct && j < genes; j++ {
			if count := math.Floor(random.ExpFloat64() / math.Log1p(1/(depth*rates[j]))); count > 0 {
				x.Columns, x.Values = append(x.Columns, int32(j)), append(x.Values, float32(count))
			}
		}
		x.Offsets = append(x.Offsets, int64(len(x.Values)))
	}
	return x
}

func BenchmarkFind(b *testing.B) {
	x := droplets(100_000, 20_000)
	data := pinned.Artifact(arrowio.KindMatrix, x, pinned.Classes(x.Rows, 30))
	selection := Options{Group: data.Labels[0].Text(0), Top: 50}
	for name, options := range map[string]Options{"selection": selection, "clusters": {}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Find(b.Context(), data, options); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(len(x.Values)), "values")
		})
	}
}
