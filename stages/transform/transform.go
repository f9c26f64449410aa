// Package transform places new rows on the map of a model.
package transform

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/geometry"
	"gtsne/stages/internal/labels"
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
	// Correct is "yes" to move the new rows onto the reference first, batch by batch, or "no". The default, "auto",
	// is yes if the reference was corrected or Batch is given.
	Correct string
	// Batch names the labels of the new rows that tell their batches.
	Batch []string
	// SameSpace vouches that the new rows' coordinates come from the same fit as the reference's.
	SameSpace bool
	// Transfer names labels of the reference. Each new row gets its likely value of each, and NAME_confidence.
	Transfer []string
	// Note and Warn, if set, receive lines for the user, and Progress the rows done.
	Note, Warn stages.Printf
	Progress   func(done, total int)
}

func highestPerplexity(rows int) float64             { return max(1, float64(rows)/3) }
func neighborCount(perplexity float64, rows int) int { return min(rows, int(math.Ceil(3*perplexity))) }

// Place returns the map of data's rows, with their ids and labels. Data is in the form in which the model's reference
// was loaded: raw counts, if that was normalised. Unless the rows are corrected, a row's place does not depend, in any
// bit, on the others.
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
	if model.Header().Cols == 0 {
		return nil, fault.Input("the model holds no reference; make one with embed --save-model")
	}
	if data.Header().Cols == 0 {
		return nil, fault.Input("the new rows have no features")
	}
	if _, err := points.Largest(ctx, data.Values); err != nil {
		return nil, err
	}
	reference, err := savedmodel.Open(model)
	if err != nil {
		return nil, err
	}
	rows := data.ID.Len()
	p := placement{reference: reference, y: matrix.NewDense(rows, reference.Dims), distances: make([]float64, rows)}
	p.transfers, err = newTransfers(model, options.Transfer, rows)
	if err != nil {
		return nil, err
	}
	projector, err := newProjector(ctx, reference, data, options)
	if err != nil {
		return nil, err
	}
	p.empty = projector.empty
	if p.novelty, err = findNovelRows(ctx, projector, data.ID, options.Warn); err != nil {
		return nil, err
	}
	queries, err := corrected(ctx, projector.project, reference, data, options)
	if err != nil {
		return nil, err
	}
	if err := p.fill(ctx, queries, options); err != nil {
		return nil, err
	}
	warnOfFarRows(p.distances, reference.Spacing, data.ID, options.Warn)
	placed, transferred := data.Derive(arrowio.KindMap, p.y), &arrowio.Artifact{}
	for _, t := range p.transfers {
		transferred.Labels = append(transferred.Labels, t.columns()...)
	}
	placed.Labels, placed.Features = labels.Join(data, transferred, options.Warn).Labels, savedmodel.Axes(p.y.Cols)
	geometry.Mark(placed, reference.FeatureMetric())
	return placed, nil
}

// placement is what each new row gets from its neighbours in the reference.
type placement struct {
	reference *savedmodel.Model
	y         *matrix.Dense
	// distances holds that to the nearest of them.
	distances []float64
	// novelty is above 1 for a row of a group that fits nothing, and empty marks the cells with no counts.
	novelty   []float64
	empty     []bool
	transfers []transfer
}

func (p placement) fill(ctx context.Context, rows source, options Options) error {
	count := p.reference.Rows.Rows
	perplexity := min(cmp.Or(options.Perplexity, defaultPerplexity), highestPerplexity(count))
	voting, voters := min(votersPerplexity, highestPerplexity(count)), 0
	if len(p.transfers) > 0 {
		voters = neighborCount(voting, count)
	}
	placing := neighborCount(perplexity, count)
	k := max(placing, voters)
	search, err := p.reference.Search(ctx)
	if err != nil {
		return err
	}
	for first := 0; first < p.y.Rows; first += rowsPerSearch {
		queries, err := rows(ctx, first, min(p.y.Rows, first+rowsPerSearch))
		if err != nil {
			return err
		}
		nearest, squared, err := search.Nearest(ctx, queries, k)
		if err != nil {
			return err
		}
		err = parallel.Ranges(ctx, queries.Rows, 128, func(_, from, to int) {
			around := make(anchors, placing)
			var votes ballot
			if voters > 0 {
				votes = newBallot(search, voters, voting)
			}
			for q := from; q < to; q++ {
				i, nearest, squared := first+q, nearest[q*k:], squared[q*k:]
				around.gather(p.reference.Map, nearest[:placing])
				around.weigh(squared[:placing], perplexity)
				place := around.settle()
				for axis := range p.y.Cols {
					p.y.Row(i)[axis] = float32(place[axis])
				}
				p.distances[i] = math.Sqrt(squared[0])
				if voters > 0 {
					votes.weigh(nearest[:voters], squared[:voters])
				}
				for _, t := range p.transfers {
					if t.winners[i] = -1; !p.empty[i] {
						familiar := familiarity(p.distances[i], p.reference.Spacing, p.novelty[i])
						t.vote(i, nearest[:voters], votes.weights, familiar)
					}
				}
			}
		})
		if err != nil {
			return err
		}
		if options.Progress != nil {
			options.Progress(first+queries.Rows, p.y.Rows)
		}
	}
	return nil
}

// findNovelRows returns each row's novelty, and warns of the groups that fit nothing.
func findNovelRows(ctx context.Context, p *projector, id arrowio.Column, warn stages.Printf) ([]float64, error) {
	sample, err := p.judgeNovelty(ctx)
	if err != nil || sample == nil {
		return make([]float64, p.rows), err
	}
	scores, err := sample.spread(ctx, p)
	isNovel := func(score float64) bool { return score > 1 }
	if novel := len(scores) - len(slices.DeleteFunc(slices.Clone(scores), isNovel)); novel >= fewestNovel {
		first := slices.IndexFunc(scores, isNovel)
		warn("%d of %d cells are in a group that fits nothing in the reference, the first in row %d (%s). They have "+
			"more than it explains of %s, so it has few or no cells of their type or state. They are placed on their "+
			"nearest kin, and a transferred label has a low confidence", novel, p.rows, first+1, id.Text(first),
			examples(lists.Pick(p.reference.Names(), lists.Pick(p.used, sample.genes()))))
	}
	return scores, err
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
