package generate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sort"

	"gtsne/arrowio"
	"gtsne/matrix"
)

const (
	branchDims = 50
	// programs is the number of directions of its own along which a population varies, like gene programs.
	programs = 10
	// Two lineages branch twice and once; the clusters come in families of related types.
	families, clustersPerFamily = 5, 4
)

type vector [branchDims]float64

// population is a cloud of cells around a point, or along a curved path that starts there.
type population struct {
	name string
	// A cell at progress t lies around start + t*travel + 4t(1-t)*bend.
	start, travel, bend vector
	// depth counts the paths between this one and its lineage's root. It is -1 for a cluster.
	depth    int
	programs [programs]vector
	noise    vector
	weight   float64
}

// branches imitates the principal components of a tissue. The seed alone sets the populations,
// so more rows are a deeper sample of the same tissue.
func branches(ctx context.Context, x *matrix.Dense, options Options) []arrowio.Column {
	tissue := newTissue(options.stream(0))
	bounds, total := make([]float64, len(tissue)), 0.0
	for k, p := range tissue {
		total += p.weight
		bounds[k] = total
	}
	names, times, timeless := make([]string, x.Rows), make([]float64, x.Rows), make([]bool, x.Rows)
	eachRow(ctx, x.Rows, options, func(i int, rng *rand.Rand) {
		p := tissue[sort.SearchFloat64s(bounds, total*rng.Float64())]
		progress := rng.Float64()
		p.drawCell(x.Row(i), progress, rng)
		names[i], timeless[i] = p.name, p.depth < 0
		if !timeless[i] {
			times[i] = float64(p.depth) + progress
		}
	})
	return []arrowio.Column{{Name: "population", Values: names}, {Name: "pseudotime", Values: times, Missing: timeless}}
}

func newTissue(rng *rand.Rand) []*population {
	var tissue []*population
	var grow func(from vector, depth, forks int)
	grow = func(from vector, depth, forks int) {
		path := newPopulation(fmt.Sprintf("path %d", len(tissue)+1), from, rng)
		path.depth, path.travel, path.bend = depth, direction(16+8*rng.Float64(), rng), direction(3, rng)
		path.weight = 1 + 2*rng.Float64()
		tissue = append(tissue, path)
		if depth < forks {
			grow(from.plus(path.travel), depth+1, forks)
			grow(from.plus(path.travel), depth+1, forks)
		}
	}
	grow(direction(15, rng), 0, 2)
	grow(direction(25, rng), 0, 1)

	// Sizes fall by a constant factor, to a hundredth of the largest.
	ranks := rng.Perm(families * clustersPerFamily)
	var family vector
	for k, rank := range ranks {
		if k%clustersPerFamily == 0 {
			family = direction(25, rng)
		}
		cluster := newPopulation(fmt.Sprintf("cluster %d", k+1), family.plus(direction(6+8*rng.Float64(), rng)), rng)
		cluster.weight = 7 * math.Pow(0.01, float64(rank)/float64(len(ranks)-1))
		tissue = append(tissue, cluster)
	}
	return tissue
}

func newPopulation(name string, start vector, rng *rand.Rand) *population {
	p := &population{name: name, start: start, depth: -1}
	spread := 1.5 + 1.5*rng.Float64()
	for k := range p.programs {
		p.programs[k] = direction(spread/math.Sqrt(float64(k+1)), rng)
	}
	for j := range p.noise {
		p.noise[j] = (0.6 + 0.4*rng.Float64()) * math.Pow(float64(j+1), -0.15)
	}
	return p
}

// direction returns a random vector of the given length that leans to the first axes, as principal components do.
func direction(length float64, rng *rand.Rand) vector {
	var v vector
	squares := 0.0
	for j := range v {
		v[j] = rng.NormFloat64() / math.Sqrt(float64(j+2))
		squares += v[j] * v[j]
	}
	for j := range v {
		v[j] *= length / math.Sqrt(squares)
	}
	return v
}

func (v vector) plus(w vector) vector {
	for j := range v {
		v[j] += w[j]
	}
	return v
}

func (p *population) drawCell(dst []float32, progress float64, rng *rand.Rand) {
	var cell vector
	// Cells are sequenced to different depths, so some are noisier than others.
	noisiness, curve := math.Exp(0.15*rng.NormFloat64()), 4*progress*(1-progress)
	for j := range cell {
		cell[j] = p.start[j] + progress*p.travel[j] + curve*p.bend[j] + noisiness*p.noise[j]*rng.NormFloat64()
	}
	for k := range p.programs {
		activity, program := rng.NormFloat64(), &p.programs[k]
		for j := range cell {
			cell[j] += activity * program[j]
		}
	}
	for j, value := range cell {
		dst[j] = float32(value)
	}
}
