// Package normalize prepares single-cell counts for PCA, as scanpy's normalize_total, log1p,
// highly_variable_genes with flavor "seurat", and scale without zero_center do in that order.
package normalize

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/depth"
)

const maxTargetSum = 1e12

// Options are the settings of Counts. The zero value does nothing; the usual recipe is
//
//	Options{TargetSum: 1e4, Log1p: true, TopGenes: 2000}
type Options struct {
	// TargetSum is the total that each cell is scaled to. Zero leaves the totals as they are.
	TargetSum float64
	// MedianSum scales each cell to the median total of the cells that have counts, in place of TargetSum.
	MedianSum bool
	Log1p     bool
	// TopGenes is how many of the most variable genes to keep. Zero keeps every gene.
	TopGenes int
	// ExcludeGenes holds names, ids and patterns such as MT-*, in any case, of genes to keep out of the result.
	// MinCells keeps out those that fewer cells have. Both kinds still count in a cell's total.
	ExcludeGenes []string
	MinCells     int
	// Scale divides each gene by its standard deviation. It does not centre it; PCA does.
	Scale bool
	// Clip, unless 0, is the most deviations that Scale lets a value lie above its gene's mean.
	Clip float64
	// Asinh, unless 0, replaces each value x by asinh(x / Asinh), as is usual in cytometry (Bendall et al. 2011).
	// Of the other steps, only Scale can go with it.
	Asinh float64
	// Note and Warn, if set, receive lines for the user.
	Note, Warn stages.Printf
}

// Counts normalises a matrix of cells by genes. The result is sparse if data is, keeps its ids and labels,
// and records the recipe, so that a model can treat new cells alike.
// A stream gives a stream if the result is over 4 GiB.
func Counts(ctx context.Context, data *arrowio.Artifact, options Options) (*arrowio.Artifact, error) {
	return normalize(ctx, data, options, stream.MostRoom)
}

// normalize holds the result for a stream if that fits in room.
func normalize(ctx context.Context, data *arrowio.Artifact, options Options, room int64) (*arrowio.Artifact, error) {
	for _, printf := range []*stages.Printf{&options.Note, &options.Warn} {
		if *printf == nil {
			*printf = func(string, ...any) {}
		}
	}
	header := data.Header()
	switch {
	case header.Rows == 0 || header.Cols == 0:
		return nil, fault.Input("there is nothing to normalise in %d cells by %d genes", header.Rows, header.Cols)
	case !(options.TargetSum >= 0 && options.TargetSum <= maxTargetSum) || options.TopGenes < 0:
		return nil, fault.Input("target_sum must be from 0 to %g, and top_genes cannot be negative", maxTargetSum)
	case !(options.Clip >= 0):
		return nil, fault.Input("clip cannot be negative")
	case options.Asinh != 0 && (options.forCounts() || !(options.Asinh > 0 && options.Asinh <= maxTargetSum)):
		return nil, fault.Input("asinh must be from 0 to %g, and goes with no other step but scale", maxTargetSum)
	case data.Extras[counts.ExtraName] != nil:
		return nil, fault.Input("the data has been through normalize already; ask for all of its parts in one step")
	}
	// Where the scale is known beforehand, as it usually is, one pass measures both the cells and the genes.
	var sums *geneSums
	if options.TargetSum > 0 && !options.MedianSum {
		sums = newGeneSums(data.Values, options.TargetSum, nil)
	}
	survey, err := counts.Examine(ctx, data.Values, func(first int, block matrix.Matrix, totals []float64) error {
		if sums == nil {
			return nil
		}
		return sums.add(ctx, first, block, totals)
	})
	if err != nil {
		return nil, err
	}
	given, err := counts.Describe(ctx, data)
	if err != nil {
		return nil, err
	}
	if err := checkValues(data, given, survey, options); err != nil {
		return nil, err
	}
	recipe, sums, err := findRecipe(ctx, data, given, survey, sums, options)
	if err != nil {
		return nil, err
	}
	values, err := recipe.Apply(ctx, data.Values, survey.Totals)
	if s, streamed := values.(*matrix.Stream); streamed {
		if sums != nil {
			s.Stored = sums.storedIn(recipe.Kept)
		}
		values, err = stream.HoldWithin(ctx, s, room)
	}
	if err == nil && options.Scale {
		err = scaleGenes(ctx, values, recipe, survey.Totals, options.Clip)
	}
	if err != nil {
		return nil, err
	}
	out := data.Derive(arrowio.KindMatrix, values)
	out.Labels, out.Extras = data.Labels, maps.Clone(data.Extras)
	out.About = recipe.Describe(data.About.Fit(header.Cols).Pick(recipe.Kept))
	if data.Features != nil {
		out.Features = lists.Pick(data.Features, recipe.Kept)
	}
	if recipe.TargetSum > 0 {
		if err := depth.Record(out, survey.Totals); err != nil {
			return nil, err
		}
	}
	return out, out.SetExtra(counts.ExtraName, recipe)
}

// forCounts reports whether any step is on that only suits counts.
func (o Options) forCounts() bool { return o.TargetSum > 0 || o.MedianSum || o.Log1p || o.TopGenes > 0 }

// areLogs reports whether the values are logarithms. A narrow table does not show its scale, so there small fractions
// pass for them.
func areLogs(given about.Description, survey counts.Survey) bool {
	return given.Scale == about.Log || given.Scale == about.Asinh ||
		given.Scale == about.Unknown && !survey.Whole && survey.Largest < about.LargestLogarithm
}

func checkValues(data *arrowio.Artifact, given about.Description, survey counts.Survey, options Options) error {
	logged := areLogs(given, survey) || given.Scale == about.ZScores
	if options.Asinh > 0 && logged {
		options.Warn("no value is above %.3g, so they look transformed already; if so, leave out --asinh",
			survey.Largest)
	}
	if !options.forCounts() {
		return nil
	}
	const leaveOut, useAsinh = "leave out --counts or the normalize step", "use --asinh in place of --counts"
	cytometry := given.Scale == about.Linear && data.Header().Cols < about.LargestPanel && !survey.Whole
	advice := "the data looks scaled already, so " + leaveOut
	if cytometry {
		advice = "the data looks like cytometry, so " + useAsinh
	}
	if err := survey.RefuseNegative(data, advice); err != nil {
		return err
	}
	if survey.Largest == 0 {
		return fault.Input("all counts are zero")
	}
	scalesCells := options.TargetSum > 0 || options.MedianSum
	switch {
	case scalesCells && cytometry:
		options.Warn(advice)
	case scalesCells && options.Log1p && logged:
		options.Warn("the values are not whole numbers and none is above %.3g, so they look logged already; if so, %s",
			survey.Largest, leaveOut)
	}
	if cytometry || logged || !survey.WarnOfDroplets(options.Warn) {
		survey.WarnOfEmptyCells(data.ID, func(format string, args ...any) {
			options.Warn(format+"; --min-counts 1 drops them", args...)
		})
	}
	return nil
}

// findRecipe is given the genes' sums if they are known, and returns them if it needed them.
func findRecipe(
	ctx context.Context, data *arrowio.Artifact, given about.Description, survey counts.Survey, sums *geneSums,
	options Options,
) (*counts.Recipe, *geneSums, error) {
	_, genes := data.Values.Shape()
	r := &counts.Recipe{Genes: genes, Names: data.Features, TargetSum: options.TargetSum, Log1p: options.Log1p}
	features := data.FeatureSet()
	r.IDs, r.Types, r.Numbered = features.IDs, features.Types, features.Numbered
	r.From = about.Description{Scale: given.Scale, Base: given.Base, Cofactor: given.Cofactor}
	r.Kept, r.Cofactor = counts.AllGenes(genes), options.Asinh
	if options.MedianSum {
		totals := survey.NonzeroTotals()
		slices.Sort(totals)
		r.TargetSum = (totals[(len(totals)-1)/2] + totals[len(totals)/2]) / 2
		if r.TargetSum > maxTargetSum {
			return nil, nil, fault.Input("the median cell has a total of %g, and the limit is %g; use target_sum",
				r.TargetSum, maxTargetSum)
		}
		options.Note("each cell is scaled to the median total, %.6g", r.TargetSum)
	}
	if r.TargetSum == 0 && options.TopGenes == 0 && options.MinCells == 0 && len(options.ExcludeGenes) == 0 {
		return r, nil, nil
	}
	// Dispersions are those of the values before the logarithm.
	var unlog func(float64) float64
	if options.TopGenes > 0 && r.TargetSum == 0 && !r.Log1p && areLogs(given, survey) {
		if unlog = given.Unlog(); unlog == nil {
			unlog = math.Expm1
			options.Note("the values are taken to be log1p of counts")
		}
	}
	if sums == nil {
		sums = newGeneSums(data.Values, r.TargetSum, unlog)
		if err := sums.addAll(ctx, data.Values, survey.Totals); err != nil {
			return nil, nil, err
		}
	}
	m := sums.moments()
	if r.TargetSum > 0 {
		counted := float64(len(survey.NonzeroTotals())) / float64(len(survey.Totals))
		for _, mean := range m.mean {
			r.Shares = append(r.Shares, float32(mean/counted/r.TargetSum))
		}
	}
	eligible, err := eligibleGenes(features, m.cells, options)
	if r.Kept = eligible; err != nil || options.TopGenes == 0 {
		return r, sums, err
	}
	r.Kept = variableGenes(m, eligible, options.TopGenes)
	switch {
	case len(r.Kept) == 0:
		return nil, nil, fault.Input("no gene varies: all %d cells are equal once they are normalised", sums.rows)
	case len(r.Kept) < min(options.TopGenes, len(eligible)):
		options.Warn("top_genes lowered from %d to %d, since the other genes are constant",
			options.TopGenes, len(r.Kept))
	case len(r.Kept) < genes:
		options.Note("kept the %d most variable of %d genes", len(r.Kept), genes)
	}
	return r, sums, nil
}

// scaleGenes gives the recipe that made x the standard deviation of each column, or 1 if it is constant, and divides
// x by those in place, up to clip. A stream follows its recipe by itself.
func scaleGenes(ctx context.Context, x matrix.Matrix, recipe *counts.Recipe, totals []float64, clip float64) error {
	sums := newGeneSums(x, 0, nil)
	if err := sums.addAll(ctx, x, totals); err != nil {
		return err
	}
	m := sums.moments()
	recipe.Deviations = lists.Map(m.variance, func(variance float64) float32 {
		return cmp.Or(float32(min(math.Sqrt(variance), math.MaxFloat32)), 1)
	})
	for k := 0; clip > 0 && k < len(m.mean); k++ {
		ceiling := m.mean[k]/float64(recipe.Deviations[k]) + clip
		recipe.Ceilings = append(recipe.Ceilings, float32(min(ceiling, math.MaxFloat32)))
	}
	if stream.Is(x) {
		return nil
	}
	rows, _ := x.Shape()
	row := counts.Rows(x)
	for i := 0; i < rows && ctx.Err() == nil; i++ {
		columns, values := row(i)
		for n, j := range columns {
			values[n] = recipe.Scaled(values[n], j)
		}
	}
	return ctx.Err()
}
