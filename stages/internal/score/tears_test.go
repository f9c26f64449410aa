package score

import (
	"math"
	"testing"

	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/coordinates"
)

// moved returns the first columns of x, with the rows shifted along the first by what shift gives for each.
func moved(x *matrix.Dense, dims int, shift func(row []float32) float32) *matrix.Dense {
	y := coordinates.Leading(x, dims)
	for i := range y.Rows {
		y.Row(i)[0] += shift(x.Row(i))
	}
	return y
}

func when(test bool, shift float32) float32 {
	if test {
		return shift
	}
	return 0
}

func TestOnlyGapsThatTheDataLacksAreCounted(t *testing.T) {
	one := noise(2000, 3, 1)
	stay := func([]float32) float32 { return 0 }
	tails := func(row []float32) float32 { return when(row[0] > 1.645, 3) + when(row[0] < -1.645, -3) }
	tip := func(row []float32) float32 { return when(row[1] > 0 && row[0] > 2.1, 3) }
	// The fourth column says which rows are of a second group.
	two := moved(noise(2000, 4, 2), 4, func(row []float32) float32 { return when(row[3] > 0, 10) })
	near := moved(noise(2000, 4, 5), 4, func(row []float32) float32 { return when(row[3] > 0, 3.6) })
	rare := moved(noise(2000, 4, 3), 4, func(row []float32) float32 { return when(row[3] > 2.4, 12) })
	// Some of the ten nearest of each of these 11 rows are among the rest.
	tiny := noise(2000, 12, 6)
	for i := range 11 {
		tiny.Row(i)[0] += 6
	}
	tinyApart := moved(tiny, 2, stay)
	for i := range 11 {
		tinyApart.Row(i)[0] = 9 + tinyApart.Row(i)[0]/20
		tinyApart.Row(i)[1] /= 20
	}
	// Two bands that are far apart in the data. The map cuts the first in two, and puts the second between.
	bands, parted := noise(4000, 3, 4), matrix.NewDense(4000, 2)
	for i := range bands.Rows {
		along, across := math.Erf(float64(bands.Row(i)[0])/math.Sqrt2), math.Erf(float64(bands.Row(i)[1])/math.Sqrt2)
		bands.Row(i)[2] = 2*bands.Row(i)[2] + when(i%4 == 0, 50)
		place := along + math.Copysign(1.0/3, along)
		if i%4 == 0 {
			place = along / 3
		}
		copy(parted.Row(i), []float32{float32(place), float32(across)})
	}
	for name, c := range map[string]struct {
		x, y *matrix.Dense
		gaps int
		torn float64
	}{
		"one population": {one, moved(one, 2, stay), 0, 0},
		"its tails cut":  {one, moved(one, 2, tails), 2, 0.1},
		"cut in 3-D":     {one, moved(one, 3, tails), 2, 0.1},
		"collapsed":      {one, matrix.NewDense(2000, 2), 0, 0},
		"two groups":     {two, moved(two, 2, stay), 0, 0},
		"a thin neck":    {near, moved(near, 2, func(row []float32) float32 { return when(row[0] > 1.8, 3) }), 0, 0},
		"a rare group":   {rare, moved(rare, 2, stay), 0, 0},
		"a tiny type":    {tiny, tinyApart, 0, 0},
		"a tiny piece":   {one, moved(one, 2, tip), 1, .01},
		"a band between": {bands, parted, 1, 0.3},
	} {
		rows := points.Shuffled(c.x.Rows, c.x.Rows)
		truth, _ := search(t.Context(), c.x, Method{KNNRows: len(rows), CPDRows: 1, Neighbors: 10}, nil)
		got, err := findTears(t.Context(), c.y, closeLinks(c.x, rows, truth.near), len(rows))
		if got.count != c.gaps || math.Abs(got.share-c.torn) > c.torn/3 || len(got.drawn) < fewestLinks*c.gaps {
			t.Errorf("%s: %d gaps cut off %g, with %d links (%v)", name, got.count, got.share, len(got.drawn), err)
		}
		for _, link := range got.drawn {
			if squaredDistance(c.y, int(link[0]), int(link[1])) < 0.4 {
				t.Fatalf("%s: the link %v does not cross a gap", name, link)
			}
		}
	}
}
