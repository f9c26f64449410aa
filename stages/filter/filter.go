// Package filter drops poor cells, by the measures of scanpy's filter_cells and calculate_qc_metrics.
package filter

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/labels"
)

const rowsPerBlock = 256

// usualMito covers human, mouse and fly, and Cell Ranger's names for several genomes.
var usualMito = []string{"MT-*", "MT:*", "*_MT-*"}

// Options are the settings of Cells. A rule that is zero is off, and a cell that lies on a limit stays.
type Options struct {
	// MinGenes is the fewest genes with counts, and MinCounts the lowest total.
	MinGenes  int
	MinCounts float64
	// MaxMito is the highest percentage of mitochondrial counts. Below 1 it is a share: 0.2 means 20%.
	MaxMito float64
	// Mito names the mitochondrial genes, with globs and ignoring case. Nil means MT-* and its like.
	Mito []string
	// Note and Warn, if set, receive lines for the user.
	Note, Warn stages.Printf
}

// quality holds each cell's measures. mito is a percentage, and nil if no gene is mitochondrial.
type quality struct {
	genes        []int64
	totals, mito []float64
}

// rule is one reason to drop a cell.
type rule struct {
	fault string
	fails func(i int) bool
}

// Cells returns the cells that pass every rule, in their order, with their ids and labels.
// It adds the labels n_genes, n_counts and, if any gene is mitochondrial, pct_mito. A stream gives a stream.
func Cells(ctx context.Context, data *arrowio.Artifact, options Options) (*arrowio.Artifact, error) {
	return judge(ctx, data, data, options)
}

// judge is Cells for data whose counts are in another matrix with the same rows.
func judge(ctx context.Context, data, raw *arrowio.Artifact, options Options) (*arrowio.Artifact, error) {
	for _, printf := range []*stages.Printf{&options.Note, &options.Warn} {
		if *printf == nil {
			*printf = func(string, ...any) {}
		}
	}
	switch {
	case raw == nil || raw.Header().Rows == 0 || raw.Header().Cols == 0:
		return nil, fault.Input("there are no counts to filter")
	case options.MinGenes < 0 || !(options.MinCounts >= 0) || !(options.MaxMito >= 0 && options.MaxMito <= 100):
		return nil, fault.Input("min_genes and min_counts cannot be negative, and max_mito must be from 0 to 100")
	case raw.Extras[counts.ExtraName] != nil:
		return nil, fault.Input("the data has been through normalize; put the filter before that step")
	}
	q, err := measure(ctx, raw, options)
	if err != nil {
		return nil, err
	}
	kept, err := choose(q, q.rules(options), options.Note)
	if err != nil {
		return nil, err
	}
	figures := []arrowio.Column{{Name: "n_genes", Values: q.genes}, {Name: "n_counts", Values: q.totals}}
	if q.mito != nil {
		figures = append(figures, arrowio.Column{Name: "pct_mito", Values: q.mito})
	}
	var lengths []int64
	if data == raw {
		lengths = q.genes
	}
	return counts.PickRows(ctx, labels.Join(data, &arrowio.Artifact{Labels: figures}, options.Warn), kept, lengths)
}

func measure(ctx context.Context, data *arrowio.Artifact, options Options) (quality, error) {
	isMito, err := mitochondrial(data.FeatureSet(), options)
	if err != nil {
		return quality{}, err
	}
	cells := data.Header().Rows
	q := quality{genes: make([]int64, cells)}
	if isMito != nil {
		q.mito = make([]float64, cells)
	}
	survey, err := counts.Examine(ctx, data.Values, func(first int, block matrix.Matrix, totals []float64) error {
		row := counts.Rows(block)
		return parallel.Ranges(ctx, len(totals), rowsPerBlock, func(_, from, to int) {
			for i := from; i < to; i++ {
				genes, values := row(i)
				var found int64
				var mito float64
				for n, v := range values {
					if v > 0 {
						found++
					}
					if isMito != nil && isMito[genes[n]] {
						mito += float64(v)
					}
				}
				q.genes[first+i] = found
				if mito > 0 {
					q.mito[first+i] = 100 * mito / totals[i]
				}
			}
		})
	})
	if err := cmp.Or(err, survey.RefuseNegative(data, "the filter needs raw counts")); err != nil {
		return quality{}, err
	}
	d, err := counts.Describe(ctx, data)
	summable := slices.Contains([]about.Scale{about.Counts, about.Linear, about.Unknown}, d.Scale)
	if !summable && (options.MinCounts > 0 || options.MaxMito > 0) {
		options.Warn("the values are %s, so their sums are not counts; give the filter raw counts", d.Values())
	}
	q.totals = survey.Totals
	return q, err
}

// mitochondrial marks the genes that the options name, by name or id. It returns nil if there are none.
func mitochondrial(genes about.Features, options Options) ([]bool, error) {
	patterns := options.Mito
	if len(patterns) == 0 {
		patterns = usualMito
	}
	marks := make([]bool, genes.Count)
	for _, pattern := range patterns {
		for k, gene := range genes.Keys() {
			match, err := path.Match(strings.ToUpper(pattern), strings.ToUpper(gene))
			if err != nil {
				return nil, fault.Input("mito: %q is not a valid pattern; write names, or globs such as MT-*", pattern)
			}
			marks[k%genes.Count] = marks[k%genes.Count] || match
		}
	}
	if slices.Contains(marks, true) {
		return marks, nil
	}
	if options.MaxMito > 0 {
		options.Warn("max_mito has no effect, since no gene's name matches %s; name the mitochondrial genes in the "+
			"filter's mito, as in --set 'filtered.mito=ND1,COX1'", strings.Join(patterns, " or "))
	}
	return nil, nil
}

func (q quality) rules(options Options) (rules []rule) {
	if least := int64(options.MinGenes); least > 0 {
		rules = append(rules, rule{
			fmt.Sprintf("under %s genes (median %g)", english.Count(least), median(q.genes)),
			func(i int) bool { return q.genes[i] < least },
		})
	}
	if least := options.MinCounts; least > 0 {
		rules = append(rules, rule{
			fmt.Sprintf("under %g counts (median %.6g)", least, median(q.totals)),
			func(i int) bool { return q.totals[i] < least },
		})
	}
	if most := options.MaxMito; most > 0 && q.mito != nil {
		if most < 1 {
			most = math.Round(most*1e12) / 1e10 // 100 times .29 is not quite 29
			options.Warn("max_mito %g is read as a share, that is %g%%", options.MaxMito, most)
		}
		rules = append(rules, rule{
			fmt.Sprintf("over %g%% mitochondrial counts (median %.2g%%)", most, median(q.mito)),
			func(i int) bool { return q.mito[i] > most },
		})
	}
	return rules
}

// choose returns the cells that pass, and says how many failed each rule. A cell may fail several.
func choose(q quality, rules []rule, note stages.Printf) (kept []int32, err error) {
	failed := make([]int, len(rules))
	for i := range q.totals {
		passes := true
		for r, rule := range rules {
			if rule.fails(i) {
				failed[r]++
				passes = false
			}
		}
		if passes {
			kept = append(kept, int32(i))
		}
	}
	summary := fmt.Sprintf("kept %s of %s", english.Count(len(kept)), english.Some(len(q.totals), "cell"))
	for r, rule := range rules {
		summary += fmt.Sprintf("; %s with %s", english.Count(failed[r]), rule.fault)
	}
	if len(kept) < len(q.totals) && points.EnoughRows(len(kept)) != nil {
		return nil, fault.Input("too few cells are left to map, so loosen the filter: %s", summary)
	}
	note("%s", summary)
	return kept, nil
}

func median[T int64 | float64](values []T) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return float64(sorted[(len(sorted)-1)/2]+sorted[len(sorted)/2]) / 2
}
