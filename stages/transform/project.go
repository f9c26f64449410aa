package transform

import (
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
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
}

func newProjector(ctx context.Context, reference *savedmodel.Model, data *arrowio.Artifact,
	options Options) (*projector, error) {
	sources, err := matchFeatures(reference, data, options)
	if err != nil {
		return nil, err
	}
	p := &projector{reference: reference, x: data.Values, rows: data.Header().Rows}
	p.sources, p.used = sources, reference.Used()
	if slices.Contains(sources, absent) {
		p.means, err = reference.Means(ctx)
		if err != nil {
			return nil, err
		}
	}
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
	if data.Extras[counts.ExtraName] != nil {
		return fault.Input("the new rows have been through normalize; give them as loaded, since the model " +
			"normalises them as it did its reference")
	}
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
	if recipe.TargetSum > 0 && recipe.Log1p && !survey.Whole {
		warn("the values are not whole numbers; the model normalises new cells itself, so it needs their raw counts")
	}
	survey.WarnOfEmptyCells(data.ID, warn)
	return nil
}

// project returns some of the rows in the space of the reference's rows.
func (p *projector) project(ctx context.Context, from, to int) (*matrix.Dense, error) {
	out := matrix.NewDense(to-from, p.reference.Rows.Cols)
	_, cols := p.x.Shape()
	size := min(out.Rows, max(1, valuesPerBlock/len(p.used)))
	buffer, scratch := make([]float32, size*len(p.used)), make([][]float32, parallel.Workers(ctx))
	for first := 0; first < out.Rows; first += size {
		rows := min(size, out.Rows-first)
		block := &matrix.Dense{Rows: rows, Cols: len(p.used), Data: buffer[:rows*len(p.used)]}
		err := parallel.Ranges(ctx, rows, 32, func(worker, start, end int) {
			if scratch[worker] == nil {
				scratch[worker] = make([]float32, cols)
			}
			for i := start; i < end; i++ {
				p.x.CopyRow(scratch[worker], from+first+i)
				p.prepare(block.Row(i), scratch[worker])
			}
		})
		if err == nil && p.reference.Basis != nil {
			block, err = pca.Project(ctx, block, p.reference.Basis)
		}
		if err != nil {
			return nil, err
		}
		copy(out.Data[first*out.Cols:], block.Data)
	}
	return out, nil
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
			dst[k] = row[source]
		default:
			dst[k] = recipe.Value(float64(row[source])*factor, int32(k))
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
