package transform

import (
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/geometry"
	"gtsne/stages/internal/savedmodel"
	"gtsne/stages/pca"
)

// valuesPerBlock bounds the dense copy of the new rows.
const valuesPerBlock = 1 << 22

// leastShare stands in for the share of a row that is present, where that is nothing.
const leastShare = 1e-6

// projector takes new rows through the reference's normalisation and PCA.
//
// Whether a table is held sparse depends on all its rows, and the two forms round differently in PCA.
// So every row goes the dense way, a block at a time.
type projector struct {
	reference *savedmodel.Model
	x         matrix.Matrix
	rows      int
	// sources holds the column of x for each feature of the reference, and used the features that the map rests on.
	sources, used []int32
	// means stands in for absent features.
	means     []float32
	targetSum float64
	// rebase takes the new rows' logarithms to the reference's base.
	rebase float32
	// empty marks the cells that have no counts.
	empty []bool
}

func newProjector(ctx context.Context, reference *savedmodel.Model, data *arrowio.Artifact,
	options Options) (*projector, error) {
	if reference.Recipe != nil && data.Extras[counts.ExtraName] != nil {
		return nil, fault.Input("the new rows have been through normalize; give them as loaded, since the model " +
			"normalises them as it did its reference")
	}
	rebase, err := checkValues(ctx, reference, data, options)
	if err != nil {
		return nil, err
	}
	sources, err := matchFeatures(reference, data, options)
	if err != nil {
		return nil, err
	}
	p := &projector{reference: reference, x: data.Values, rows: data.Header().Rows, rebase: float32(rebase)}
	p.sources, p.used = sources, reference.Used()
	if slices.Contains(sources, absent) {
		p.means, err = reference.Means(ctx)
		if err != nil {
			return nil, err
		}
	}
	p.findEmpty(data.ID, options.Warn)
	recipe := reference.Recipe
	if recipe == nil {
		return p, nil
	}
	// Cells that lack some genes are scaled to the part of the total that the other genes make up in the reference.
	present := 1.
	for gene, share := range recipe.Shares {
		if sources[gene] == absent {
			present -= float64(share)
		}
	}
	p.targetSum = recipe.TargetSum * max(present, leastShare)
	return p, checkCounts(ctx, recipe, data, options.Warn)
}

func checkCounts(ctx context.Context, recipe *counts.Recipe, data *arrowio.Artifact, warn stages.Printf) error {
	if recipe.TargetSum == 0 && !recipe.Log1p {
		return nil
	}
	survey, err := counts.Examine(ctx, data.Values)
	if err != nil {
		return err
	}
	const remedy = "the model was made from counts, so give the new cells' raw counts"
	if err := survey.RefuseNegative(data, remedy); err != nil {
		return err
	}
	if recipe.TargetSum > 0 && recipe.Log1p && !survey.Whole && data.About.Scale == about.Unknown {
		warn("the values are not whole numbers; the model normalises new cells itself, so it needs their raw counts")
	}
	return nil
}

// findEmpty marks the cells that have nothing in the reference's genes, and warns of them.
func (p *projector) findEmpty(id arrowio.Column, warn stages.Printf) {
	p.empty = make([]bool, p.rows)
	if !p.reference.ZeroMeansNoCounts() {
		return
	}
	_, cols := p.x.Shape()
	known, row, count := make([]bool, cols), counts.Rows(p.x), 0
	for _, source := range p.sources {
		if source != absent {
			known[source] = true
		}
	}
	for i := range p.empty {
		columns, values := row(i)
		n := 0
		for n < len(values) && (values[n] == 0 || !known[columns[n]]) {
			n++
		}
		if p.empty[i] = n == len(values); p.empty[i] {
			count++
		}
	}
	if first := slices.Index(p.empty, true); first >= 0 {
		warn("%d of %d cells have no counts in the model's genes, the first in row %d (%s); they get no label, and "+
			"their place means nothing", count, p.rows, first+1, id.Text(first))
	}
}

// project returns some of the rows in the space of the reference's rows.
func (p *projector) project(ctx context.Context, from, to int) (*matrix.Dense, error) {
	out := matrix.NewDense(to-from, p.reference.Rows.Cols)
	size := min(out.Rows, max(1, valuesPerBlock/len(p.used)))
	buffer := make([]float32, size*len(p.used))
	for first := 0; first < out.Rows; first += size {
		rows := min(size, out.Rows-first)
		block := &matrix.Dense{Rows: rows, Cols: len(p.used), Data: buffer[:rows*len(p.used)]}
		block, err := p.projectBlock(ctx, block, func(r int) int { return from + first + r })
		if err != nil {
			return nil, err
		}
		copy(out.Data[first*out.Cols:], block.Data)
	}
	return out, nil
}

// projectBlock fills row r of block with the prepared row at(r), and returns the block's components.
func (p *projector) projectBlock(ctx context.Context, block *matrix.Dense, at func(r int) int) (*matrix.Dense, error) {
	_, cols := p.x.Shape()
	scratch := make([][]float32, parallel.Workers(ctx))
	err := parallel.Ranges(ctx, block.Rows, 32, func(worker, start, end int) {
		if scratch[worker] == nil {
			scratch[worker] = make([]float32, cols)
		}
		for r := start; r < end; r++ {
			p.x.CopyRow(scratch[worker], at(r))
			p.prepare(block.Row(r), scratch[worker])
		}
	})
	if err != nil || p.reference.Basis == nil {
		return block, err
	}
	return pca.Project(ctx, block, p.reference.Basis)
}

// prepare fills dst with the row's normalised value of each used feature.
func (p *projector) prepare(dst, row []float32) {
	var total float64
	if p.targetSum > 0 {
		for _, source := range p.sources {
			if source != absent {
				total += float64(row[source])
			}
		}
	}
	factor, recipe := counts.Factor(p.targetSum, total), p.reference.Recipe
	for k, feature := range p.used {
		switch source := p.sources[feature]; {
		case source == absent:
			dst[k] = p.means[k]
		case recipe == nil:
			dst[k] = p.rebase * row[source]
		default:
			dst[k] = recipe.Value(float64(p.rebase*row[source])*factor, int32(k))
		}
	}
	if metric := p.reference.FeatureMetric(); p.means != nil && metric != geometry.Euclidean {
		p.scaleMeans(dst, metric == geometry.Correlation)
	}
}

// scaleMeans takes the means that stand in for absent features, which are those of unit rows, to the row's own units.
func (p *projector) scaleMeans(row []float32, centered bool) {
	var own, usual []float32
	rest := 1. // the squared length that the absent features leave of a unit row
	for k, feature := range p.used {
		if p.sources[feature] == absent {
			rest -= float64(row[k]) * float64(row[k])
		} else {
			own, usual = append(own, row[k]), append(usual, p.means[k])
		}
	}
	level, length := points.Extent(own, len(own), centered)
	usualLevel, _ := points.Extent(usual, len(usual), centered)
	scale := length / math.Sqrt(max(rest-float64(len(own))*usualLevel*usualLevel, leastShare))
	for k, feature := range p.used {
		if p.sources[feature] == absent {
			row[k] = float32(level + scale*(float64(row[k])-usualLevel))
		}
	}
}
