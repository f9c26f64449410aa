package neighbors

import (
	"fmt"
	"testing"

	"gtsne/internal/test/testkit"
)

// BenchmarkCrossover shows from how many rows the approximate search beats the exact one,
// on overlapping clusters whose 50 columns shrink as principal components do.
func BenchmarkCrossover(b *testing.B) {
	for _, rows := range []int{10_000, 20_000, 30_000, 50_000} {
		x := testkit.Blobs(1, rows, 50, 12, 1)
		for i := range x.Data {
			x.Data[i] /= sqrt(float32(1 + i%x.Cols))
		}
		for name, search := range map[string]func() error{
			"exact":       func() error { _, err := Exhaustive(b.Context(), x, 90, nil); return err },
			"approximate": func() error { _, _, err := Approximate(b.Context(), x, 90, nil); return err },
		} {
			b.Run(fmt.Sprint(rows, "/", name), func(b *testing.B) {
				for b.Loop() {
					if err := search(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
