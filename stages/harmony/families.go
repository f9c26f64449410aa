package harmony

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
)

const (
	// A group is judged by a sample of its rows, which is the smaller the more groups there are.
	fewestSampled, mostSampled, sampledInAll = 100, 500, 100_000
	// pooledRows is the size of the sample that stands for a family.
	pooledRows = 1000
	// A family is the sum of others if they pair with this share of its rows.
	accountedFor = .6
	// The shift of one type of cell may differ from its batch's gap by this share of the effects' size.
	typesDifferBy = .6
)

// family is groups of a design that have enough in common to be corrected together.
type family []int

// kinship sorts the groups of a design into families.
type kinship struct {
	rows    [][]int32
	samples []*matrix.Dense
	// gaps holds each group's gap from the first of its family.
	gaps [][]float32
	// doubtful marks the groups that joined a family of another make-up.
	doubtful []bool
	seed     int
}

func newKinship(x *matrix.Dense, d *design, seed int) *kinship {
	count := len(d.groups)
	k := &kinship{rows: make([][]int32, count), gaps: make([][]float32, count), doubtful: make([]bool, count),
		seed: seed}
	for _, task := range d.tasks {
		k.rows[task.group] = append(k.rows[task.group], task.rows...)
	}
	random, size := points.Random(seed, 9), min(mostSampled, max(fewestSampled, sampledInAll/count))
	for g, rows := range k.rows {
		k.samples = append(k.samples, points.Pick(x, lists.Pick(rows, points.Sample(random, len(rows), size))))
		k.gaps[g] = make([]float32, x.Cols)
	}
	return k
}

// bySize lists the groups, largest first.
func (k *kinship) bySize() []int {
	groups := lists.Map(counts.AllGenes(len(k.rows)), func(g int32) int { return int(g) })
	slices.SortStableFunc(groups, func(a, b int) int { return len(k.rows[b]) - len(k.rows[a]) })
	return groups
}

// families grows each family from the largest group that is left. With force there is only one.
func (k *kinship) families(ctx context.Context, force bool) (all []family, err error) {
	for left := k.bySize(); len(left) > 0; {
		f := family{left[0]}
		left = left[1:]
		for pooled := 0; pooled < len(f); {
			pooled = len(f)
			var joined []int
			if joined, left, err = k.join(ctx, k.pool(f), left, force); err != nil {
				return nil, err
			}
			f = append(f, joined...)
		}
		all = append(all, f)
	}
	return k.joinParts(ctx, all)
}

// join finds the candidates that belong with the pool, and records their gaps.
func (k *kinship) join(ctx context.Context, pool *matrix.Dense, candidates []int,
	force bool) (joined, left []int, err error) {
	belongs := make([]bool, len(candidates))
	err = parallel.For(ctx, len(candidates), func(_, c int) {
		g := candidates[c]
		if belongs[c] = len(k.rows[g]) < smallBatch; belongs[c] {
			return // it is too small to judge
		}
		if l := compare(k.samples[g], pool); force || l.isEffect() {
			belongs[c], k.gaps[g], k.doubtful[g] = true, l.gap, !force && l.isDoubtful()
		}
	})
	for c, g := range candidates {
		if belongs[c] {
			joined = append(joined, g)
		} else {
			left = append(left, g)
		}
	}
	return joined, left, err
}

func (k *kinship) pool(groups []int) *matrix.Dense {
	all := &matrix.Dense{Cols: k.samples[0].Cols}
	for _, g := range groups {
		all.Data = append(all.Data, k.samples[g].Data...)
		for range k.samples[g].Rows {
			kernel.AddScaled(all.Row(all.Rows), -1, k.gaps[g])
			all.Rows++
		}
	}
	return points.Pick(all, points.Sample(points.Random(k.seed, 10), all.Rows, pooledRows))
}

// joinParts makes one family of a mixture and its pure parts, such as two cell lines that were sequenced apart and
// together. No part alone shows that its gap is an effect, but together they repeat the mixture's populations.
func (k *kinship) joinParts(ctx context.Context, all []family) ([]family, error) {
	const fewest, most = 3, 8
	if len(all) == 1 || len(k.rows) < fewest || len(k.rows) > most {
		return all, nil
	}
	for _, whole := range k.bySize() {
		parts := slices.DeleteFunc(k.bySize(), func(g int) bool { return g == whole })
		found := make([]likeness, len(parts))
		err := parallel.For(ctx, len(parts), func(_, p int) {
			found[p] = compare(k.samples[parts[p]], k.samples[whole])
		})
		if err != nil {
			return nil, err
		}
		if isSumOf(lists.Pick(k.samples, parts), found) {
			clear(k.gaps[whole])
			clear(k.doubtful)
			for p, g := range parts {
				k.gaps[g] = found[p].gap
			}
			return []family{append(parts, whole)}, nil
		}
	}
	return all, nil
}

// isSumOf wants most rows of the whole to be paired with just one part, and each part to be much nearer to its
// match than to another part.
func isSumOf(parts []*matrix.Dense, found []likeness) bool {
	centers := lists.Map(parts, func(x *matrix.Dense) []float64 {
		_, mean := centered(x, counts.AllGenes(x.Rows))
		return mean
	})
	for p, l := range found {
		if l.variation > likeVariation {
			return false // it is a mixture itself
		}
		for other, center := range centers {
			if other != p && 2*length(l.gap) > floats.Distance(center, centers[p], 2) {
				return false
			}
		}
	}
	once, rows := 0., len(found[0].paired)
	for row := range rows {
		pairedWith := func(l likeness) bool { return l.paired[row] }
		first := slices.IndexFunc(found, pairedWith)
		if first >= 0 && !slices.ContainsFunc(found[first+1:], pairedWith) {
			once++
		}
	}
	return once >= accountedFor*float64(rows)
}

func length(v []float32) float64 {
	_, length := points.Extent(v, len(v), false)
	return length
}

// closeGaps takes the gaps of some groups off their rows in x, since no soft cluster reaches across a wide one.
func (k *kinship) closeGaps(x *matrix.Dense, groups []int) {
	for _, g := range groups {
		for _, i := range k.rows[g] {
			kernel.AddScaled(x.Row(int(i)), -1, k.gaps[g])
		}
	}
}

// centerGaps makes a family's gaps count from the mean of its rows, and sets each row's limit from the size of the
// effects, which is the root mean square distance between two gaps. No limit is less than the group's own gap.
func (k *kinship) centerGaps(f family, limits []float32) {
	rows, cols := len(k.rowsOf(f)), len(k.gaps[0])
	mean, plainMean := make([]float32, cols), make([]float32, cols)
	for _, g := range f {
		kernel.AddScaled(mean, float32(len(k.rows[g]))/float32(rows), k.gaps[g])
		kernel.AddScaled(plainMean, 1/float32(len(f)), k.gaps[g])
	}
	var squared float64
	for _, g := range f {
		squared += 2 * float64(kernel.SquaredDistance(k.gaps[g], plainMean)) / float64(len(f)-1)
	}
	for _, g := range f {
		kernel.AddScaled(k.gaps[g], -1, mean)
		limit := max(typesDifferBy*math.Sqrt(squared), length(k.gaps[g]))
		if len(k.rows[g]) < smallBatch {
			limit = math.Inf(1) // its gap is not known
		}
		for _, i := range k.rows[g] {
			limits[i] = float32(limit)
		}
	}
}

// rowsOf returns the rows of some groups, ascending.
func (k *kinship) rowsOf(groups []int) []int32 {
	rows := slices.Concat(lists.Pick(k.rows, groups)...)
	slices.Sort(rows)
	return rows
}
