package markers

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/markertable"
)

// tester turns a ranking into lists of markers.
type tester struct {
	names []string
	top   int
	// unlog takes a mean of the tested values back to the scale on which a fold change means something.
	unlog func(float64) float64
}

// test compares each group but the last with all the other cells of the ranking.
func (t tester) test(ctx context.Context, r *ranking, sizes []int) ([][]markertable.Gene, error) {
	totals, cells := make([]sums, len(t.names)), 0
	for g, group := range r.groups {
		cells += sizes[g]
		for j, sum := range group {
			totals[j].values += sum.values
			totals[j].signs += sum.signs
		}
	}
	groups, scratch := make([][]markertable.Gene, len(sizes)-1), make([][]markertable.Gene, parallel.Workers(ctx))
	return groups, parallel.For(ctx, len(groups), func(worker, g int) {
		genes := scratch[worker][:0]
		for j, name := range t.names {
			genes = append(genes, t.compare(r.groups[g][j], totals[j], r.ties[j], float64(sizes[g]), float64(cells)))
			genes[j].Name = name
		}
		adjust(genes)
		groups[g], scratch[worker] = best(genes, cmp.Or(t.top, len(genes))), genes
	})
}

// compare tests a group of size cells, of all in total, by the normal approximation with the variance corrected for
// ties (Mann and Whitney 1947; Lehmann 1975). Like scanpy, it makes no correction for continuity.
func (t tester) compare(in, total sums, ties, size, all float64) markertable.Gene {
	rest, positive := all-size, in.positive()
	zeros, zerosIn := all-total.positive()-total.negative(), size-positive-in.negative()
	// Zeros tie with each other, above the negative values and below the positive. Of all the pairs that a cell of
	// the group is in, those within the group are won by half.
	won := float64(in.ranks)/2 + positive*zeros + zerosIn*(total.negative()+zeros/2) - size*size/2
	gene := markertable.Gene{
		AUC: won / (size * rest), ShareIn: positive / size, ShareOut: (total.positive() - positive) / rest,
		Log2FoldChange: math.NaN(),
	}
	untied := 1 - (ties+zeros*zeros*zeros-all)/(all*all*all-all)
	if variance := size * rest * (all + 1) / 12 * untied; variance > 0 {
		gene.Score = (won - size*rest/2) / math.Sqrt(variance)
	}
	gene.PValue = math.Erfc(math.Abs(gene.Score) / math.Sqrt2)
	const floor = 1e-9 // scanpy's, which keeps the change finite where one side has no counts
	if a, b := t.unlog(in.values/size), t.unlog((total.values-in.values)/rest); a >= 0 && b >= 0 {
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

// best returns the top genes by their AUC. The score would not do: its correction for ties lifts a gene that few cells
// have at all above one that every cell of the group has.
func best(genes []markertable.Gene, top int) []markertable.Gene {
	order := counts.AllGenes(len(genes))
	slices.SortFunc(order, func(a, b int32) int {
		if genes[a].AUC != genes[b].AUC {
			return cmp.Compare(genes[b].AUC, genes[a].AUC)
		}
		return cmp.Or(cmp.Compare(genes[b].Log2FoldChange, genes[a].Log2FoldChange), cmp.Compare(a, b))
	})
	return lists.Map(order[:min(top, len(order))], func(j int32) markertable.Gene { return genes[j] })
}
