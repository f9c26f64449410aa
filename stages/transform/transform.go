// Package transform places new rows on the map of a model.
package transform

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/savedmodel"
)

const (
	defaultPerplexity = 5.
	maxPerplexity     = 100.
	// A search shares its work among the rows that lie close together, so it takes many at once.
	rowsPerSearch = 1 << 17
	// A row counts as far from the reference beyond this many times the reference's own spacing.
	farSpacings = 2
)

// Options are the settings of Place.
type Options struct {
	// Perplexity is the effective number of reference rows that place each new one: 5 if zero,
	// and at most a third of the reference.
	Perplexity float64
	// MaxMissing is the largest share of the model's features that the data may lack. Zero allows none.
	MaxMissing float64
	// Note and Warn, if set, receive lines for the user, and Progress the rows done.
	Note, Warn stages.Printf
	Progress   func(done, total int)
}

func highestPerplexity(rows int) float64             { return max(1, float64(rows)/3) }
func neighborCount(perplexity float64, rows int) int { return min(rows, int(math.Ceil(3*perplexity))) }

// Place returns the map of data's rows, with their ids and labels. Data is in the form in which the model's reference
// was loaded: raw counts, if that was normalised. A row's place does not depend, in any bit, on the other rows.
func Place(ctx context.Context, model, data *arrowio.Artifact, options Options) (*arrowio.Artifact, error) {
	if options.Note == nil {
		options.Note = func(string, ...any) {}
	}
	if options.Warn == nil {
		options.Warn = func(string, ...any) {}
	}
	if !(options.Perplexity == 0 || options.Perplexity >= 1 && options.Perplexity <= maxPerplexity) {
		return nil, fault.Input("perplexity is %v; it must be from 1 to %v", options.Perplexity, maxPerplexity)
	}
	if data.Values == nil {
		return nil, fault.Input("the new rows have no features")
	}
	if _, err := points.Largest(ctx, data.Values); err != nil {
		return nil, err
	}
	reference, err := savedmodel.Open(model)
	if err != nil {
		return nil, err
	}
	projector, err := newProjector(ctx, reference, data, options)
	if err != nil {
		return nil, err
	}
	y, distances, err := placeAll(ctx, reference, projector, options)
	if err != nil {
		return nil, err
	}
	warnOfFarRows(distances, reference.Spacing, data.ID, options.Warn)
	placed := data.Derive(arrowio.KindMap, y)
	placed.Labels, placed.Features = data.Labels, savedmodel.Axes(y.Cols)
	return placed, nil
}

// placeAll also returns each row's distance to the nearest row of the reference.
func placeAll(ctx context.Context, reference *savedmodel.Model, projector *projector,
	options Options) (*matrix.Dense, []float64, error) {
	perplexity := min(cmp.Or(options.Perplexity, defaultPerplexity), highestPerplexity(reference.Rows.Rows))
	k := neighborCount(perplexity, reference.Rows.Rows)
	search, err := reference.Search(ctx)
	if err != nil {
		return nil, nil, err
	}
	y, distances := matrix.NewDense(projector.rows, reference.Dims), make([]float64, projector.rows)
	for first := 0; first < y.Rows; first += rowsPerSearch {
		queries, err := projector.project(ctx, first, min(y.Rows, first+rowsPerSearch))
		if err != nil {
			return nil, nil, err
		}
		nearest, squared, err := search.Nearest(ctx, queries, k)
		if err != nil {
			return nil, nil, err
		}
		err = parallel.Ranges(ctx, queries.Rows, 128, func(_, from, to int) {
			around := make(anchors, k)
			for i := from; i < to; i++ {
				around.gather(reference.Map, nearest[i*k:][:k])
				around.weigh(squared[i*k:][:k], perplexity)
				place := around.settle()
				for axis := range y.Cols {
					y.Row(first + i)[axis] = float32(place[axis])
				}
				distances[first+i] = math.Sqrt(squared[i*k])
			}
		})
		if err != nil {
			return nil, nil, err
		}
		if options.Progress != nil {
			options.Progress(first+queries.Rows, y.Rows)
		}
	}
	return y, distances, nil
}

func warnOfFarRows(distances []float64, spacing float64, id arrowio.Column, warn stages.Printf) {
	isFar := func(distance float64) bool { return spacing > 0 && distance > farSpacings*spacing }
	if first := slices.IndexFunc(distances, isFar); first >= 0 {
		rows := len(distances)
		warn("%d of %d rows are far from every row of the reference, the first in row %d (%s); they are placed by "+
			"the nearest all the same. They may be of a kind that it lacks, or in other units",
			rows-len(slices.DeleteFunc(distances, isFar)), rows, first+1, id.Text(first))
	}
}
