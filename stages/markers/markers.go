// Package markers ranks the genes of each group of cells against the rest, by Wilcoxon's rank-sum test.
package markers

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/base/suggest"
	"gtsne/internal/numeric/stream"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/markertable"
)

const mostGroups = 1000

// Options are the settings of Find.
type Options struct {
	// Label names the label of data that holds the groups. If it is empty, the likeliest is taken.
	Label string
	// Top is how many genes to keep for each group. Zero keeps all.
	Top int
	// Normalized, if set, is what normalize made of data, or its components. All genes are then normalised alike.
	// Without it, raw counts are scaled to 10,000 and logged, and other values are tested as they are.
	Normalized *arrowio.Artifact
	// Note and Warn, if set, receive lines for the user.
	Note, Warn stages.Printf
}

// Find tests every gene of data, a matrix of cells by genes. The result has a row for each group and gene, best first:
// the group as its id, and the labels gene, rank, score, log2_fold_change, p_value, p_adjusted, share_in and share_out.
// Cells whose label is null belong to the rest of every group. The matrix may be a stream.
func Find(ctx context.Context, data *arrowio.Artifact, options Options) (*arrowio.Artifact, error) {
	return find(ctx, data, options, stream.MostRoom)
}

// find fills half of room with the values of a stream, and leaves the rest for reading it.
func find(ctx context.Context, data *arrowio.Artifact, options Options, room int64) (*arrowio.Artifact, error) {
	for _, printf := range []*stages.Printf{&options.Note, &options.Warn} {
		if *printf == nil {
			*printf = func(string, ...any) {}
		}
	}
	if data == nil || options.Top < 0 {
		return nil, fault.Input("markers needs data, and top cannot be negative")
	}
	label, classes, err := groupsOf(data, options.Label)
	if err != nil {
		return nil, err
	}
	expression, err := counts.NewExpression(ctx, data, options.Normalized)
	if err != nil {
		return nil, err
	}
	if len(classes.Names) == 0 || classes.Counts[0] == label.Len() {
		options.Warn("all cells are in one group of %q, so there are no markers", label.Name)
		return markertable.Artifact(label, nil, nil)
	}
	unlog, err := inverse(ctx, data, expression)
	if err != nil {
		return nil, err
	}
	sums, err := rankSums(ctx, data, expression, classes, room/2)
	if err != nil {
		return nil, err
	}
	names := data.Features
	if names == nil {
		names = lists.Map(counts.AllGenes(len(sums)), func(j int32) string { return fmt.Sprint(j + 1) })
	}
	groups, examples := make([][]markertable.Gene, len(classes.Names)), make([]int32, len(classes.Names))
	err = parallel.For(ctx, len(groups), func(_, g int) {
		genes := make([]markertable.Gene, len(sums))
		for j := range genes {
			genes[j] = sums[j].compare(g, float64(classes.Counts[g]), float64(label.Len()), unlog)
			genes[j].Name = names[j]
		}
		adjust(genes)
		slices.SortStableFunc(genes, func(a, b markertable.Gene) int { return cmp.Compare(b.Score, a.Score) })
		groups[g] = slices.Clone(genes[:min(len(genes), cmp.Or(options.Top, len(genes)))])
		examples[g] = int32(slices.Index(classes.Index, int32(g)))
	})
	if err != nil {
		return nil, err
	}
	options.Note("tested %s in %s of %q, on %s values", english.Some(len(sums), "gene"),
		english.Some(len(groups), "group"), label.Name, cmp.Or(expression.Unit(), "the given"))
	return markertable.Artifact(label, examples, groups)
}

func groupsOf(data *arrowio.Artifact, name string) (label arrowio.Column, classes labels.Classes, err error) {
	at := labels.Find(data.Labels, name)
	if name == "" {
		at = labels.Best(data.Labels)
	}
	switch {
	case at < 0 && name == "":
		return label, classes, fault.Input("the data has no groups to find markers of (%s); cluster it with "+
			"--leiden, or name a label with --set markers.label=NAME", labels.Names(data.Labels))
	case at < 0:
		known := lists.Map(data.Labels, func(label arrowio.Column) string { return label.Name })
		return label, classes, fault.Input("the data has no label %q%s", name, suggest.Hint(name, known))
	}
	label = data.Labels[at]
	classes = labels.Force(label)
	if count := len(classes.Names); count > min(mostGroups, max(2, label.Len()/2)) {
		err = fault.Input("label %q has %s values among %s cells, too many for groups; name another, or lower "+
			"the resolution", label.Name, english.Count(count), english.Count(label.Len()))
	}
	return label, classes, err
}

// inverse returns what takes a mean of the tested values back to the scale on which a fold change means something.
func inverse(ctx context.Context, data *arrowio.Artifact, e *counts.Expression) (func(float64) float64, error) {
	logged := e.Recipe.Log1p
	if e.Recipe.Cofactor > 0 {
		return math.Sinh, nil
	}
	if e.Unit() == "" {
		survey, err := counts.Examine(ctx, data.Values)
		if err != nil {
			return nil, err
		}
		logged = survey.LooksLogged()
	}
	if logged {
		return math.Expm1, nil
	}
	return func(mean float64) float64 { return mean }, nil
}

// compare tests a group of size cells, of all in total, by the normal approximation with the variance corrected for
// ties (Mann and Whitney 1947; Lehmann 1975). Like scanpy, it makes no correction for continuity.
func (s *geneSums) compare(group int, size, all float64, unlog func(float64) float64) markertable.Gene {
	in, rest := s.groups[group], all-size
	gene := markertable.Gene{
		ShareIn: in.positive / size, ShareOut: (s.total.positive - in.positive) / rest, Log2FoldChange: math.NaN(),
	}
	if variance := size * rest * (all + 1) / 12 * (1 - s.ties/(all*all*all-all)); variance > 0 {
		gene.Score = (in.ranks - size*(all+1)/2) / math.Sqrt(variance)
	}
	gene.PValue = math.Erfc(math.Abs(gene.Score) / math.Sqrt2)
	const floor = 1e-9 // scanpy's, which keeps the change finite where one side has no counts
	if a, b := unlog(in.values/size), unlog((s.total.values-in.values)/rest); a >= 0 && b >= 0 {
		gene.Log2FoldChange = math.Log2((a + floor) / (b + floor))
	}
	return gene
}

// adjust fills in the false discovery rate over all the genes (Benjamini and Hochberg 1995).
func adjust(genes []markertable.Gene) {
	order := counts.AllGenes(len(genes))
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(genes[a].PValue, genes[b].PValue) })
	least := 1.
	for rank, j := range slices.Backward(order) {
		least = min(least, genes[j].PValue*float64(len(genes))/float64(rank+1))
		genes[j].PAdjusted = least
	}
}
