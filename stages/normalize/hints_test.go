package normalize

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
)

func TestHints(t *testing.T) {
	random := points.Random(1, 1)
	table := func(cols int, value func(i, j int) float64) *matrix.Dense {
		x := matrix.NewDense(500, cols)
		for at := range x.Data {
			x.Data[at] = float32(value(at/cols, at%cols))
		}
		return x
	}
	count := func(_, j int) float64 { return math.Floor(random.ExpFloat64() * math.Exp(float64(j%9-3))) }
	intensity := func(_, _ int) float64 { return 20 * math.Exp(1.5*random.NormFloat64()) }
	for name, c := range map[string]struct {
		x *matrix.Dense
		// What is said of the values as they are, with --counts and with --asinh.
		plain, counts, asinh string
	}{
		"counts": {table(200, count), "raw counts", "", ""},
		"TPM":    {table(200, func(i, j int) float64 { return 31.7 * count(i, j) }), "--counts", "", ""},
		"logged": {table(200, func(i, j int) float64 { return math.Log1p(count(i, j)) }),
			"", "leave out", "leave out"},
		"bulk TPM": {table(200, func(_, j int) float64 { return (1 + random.Float64()) * math.Exp(float64(j%12)) }),
			"--counts", "", ""},
		"cytometry": {table(30, intensity), "--asinh", "use --asinh", ""},
		"compensated": {table(30, func(i, j int) float64 { return intensity(i, j) + 9*random.NormFloat64() }),
			"--asinh", "use --asinh", ""},
		"components": {table(30, func(_, _ int) float64 { return 100 * random.NormFloat64() }), "", "scaled", ""},
		"pixels": {table(200, func(_, _ int) float64 { return float64(random.IntN(9) / 8 * random.IntN(256)) }),
			"", "", ""},
		"mixed units": {table(12, func(_, j int) float64 { return (1 + random.Float64()) * math.Exp(float64(j)) }),
			"", "", ""},
		"droplets": {table(200, func(i, j int) float64 { return math.Floor(count(i, j) / float64(1+min(i%20, 1)*60)) }),
			"raw counts", "475 of 500 rows have under 300 counts", ""},
	} {
		for _, x := range []matrix.Matrix{c.x, testkit.Sparse(c.x)} {
			data, said := pinned.Artifact(arrowio.KindMatrix, x), ""
			warn := func(format string, args ...any) { said += fmt.Sprintf(format, args...) }
			expect := func(want string, err error) {
				if err != nil {
					said += err.Error()
				}
				if !strings.Contains(said, want) || want == "" && said != "" {
					t.Errorf("%s: got %q, want %q", name, said, want)
				}
				said = ""
			}
			counts.WarnIfRaw(data, warn)
			expect(c.plain, nil)
			_, err := Counts(t.Context(), data, Options{TargetSum: 1e4, Log1p: true, Warn: warn})
			expect(c.counts, err)
			_, err = Counts(t.Context(), data, Options{Asinh: 5, Warn: warn})
			expect(c.asinh, err)
		}
	}
}
