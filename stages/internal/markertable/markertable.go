// Package markertable is the layout of a markers artifact, which the stage markers writes and the report reads.
package markertable

import (
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/stages/internal/labels"
)

const labelExtra = "label"

// Gene compares one gene in a group with the rest of the cells.
type Gene struct {
	Name string
	// Log2FoldChange is NaN where a mean is negative.
	Score, Log2FoldChange, PValue, PAdjusted, ShareIn, ShareOut float64
	// AUC is the chance that a cell of the group has a higher value than one of the rest, with a tie as a half.
	// It is NaN in a table that lacks the column.
	AUC float64
}

// Group holds the genes of one value of the label, best first.
type Group struct {
	Name  string
	Genes []Gene
}

var figureNames = [...]string{"score", "log2_fold_change", "p_value", "p_adjusted", "share_in", "share_out", "auc"}

func (g *Gene) figures() [len(figureNames)]*float64 {
	return [...]*float64{&g.Score, &g.Log2FoldChange, &g.PValue, &g.PAdjusted, &g.ShareIn, &g.ShareOut, &g.AUC}
}

// Artifact returns a row for each group and gene. Its column "group" has the label's type, so that the two join:
// examples holds a row of the label for each group.
func Artifact(label arrowio.Column, examples []int32, groups [][]Gene) (*arrowio.Artifact, error) {
	var rows []int32
	var ranks []int64
	for g, genes := range groups {
		for rank := range genes {
			rows, ranks = append(rows, examples[g]), append(ranks, int64(rank+1))
		}
	}
	all := slices.Concat(groups...)
	table := &arrowio.Artifact{Kind: arrowio.KindMarkers, ID: label.Pick(rows), Labels: []arrowio.Column{
		{Name: "gene", Values: lists.Map(all, func(g Gene) string { return g.Name })}, {Name: "rank", Values: ranks},
	}}
	table.ID.Name, table.ID.Missing = "group", nil
	for f, name := range figureNames {
		values := make([]float64, len(all))
		for i := range all {
			values[i] = *all[i].figures()[f]
		}
		column := arrowio.Column{Name: name, Values: values}
		if slices.ContainsFunc(values, math.IsNaN) {
			column.Missing = lists.Map(values, math.IsNaN)
		}
		table.Labels = append(table.Labels, column)
	}
	return table, table.SetExtra(labelExtra, label.Name)
}

// Top returns the label's name and, for each group, the first count of the genes that are higher in it.
func Top(table *arrowio.Artifact, count int) (label string, groups []Group, err error) {
	return read(table, func(gene Gene, kept int) bool { return gene.Score > 0 && kept < count })
}

// All returns the label's name and every row of each group.
func All(table *arrowio.Artifact) (label string, groups []Group, err error) {
	return read(table, func(Gene, int) bool { return true })
}

func read(table *arrowio.Artifact, keep func(gene Gene, kept int) bool) (label string, groups []Group, err error) {
	if err := table.Extra(labelExtra, &label); err != nil {
		return "", nil, err
	}
	var figures [len(figureNames)][]float64
	names := labels.Find(table.Labels, "gene")
	for f, name := range figureNames {
		if at := labels.Find(table.Labels, name); at >= 0 {
			figures[f] = labels.Numbers(table.Labels[at])
		} else if name == "auc" { // version 1 of the stage has none
			figures[f] = slices.Repeat([]float64{math.NaN()}, table.ID.Len())
		}
		if names < 0 || len(figures[f]) != table.ID.Len() {
			return "", nil, fault.Input("the markers lack the column gene or %s; make them again", name)
		}
	}
	for i := range table.ID.Len() {
		if name := table.ID.Text(i); i == 0 || name != groups[len(groups)-1].Name {
			groups = append(groups, Group{Name: name})
		}
		group, gene := &groups[len(groups)-1], Gene{Name: table.Labels[names].Text(i)}
		for f, figure := range gene.figures() {
			*figure = figures[f][i]
		}
		if keep(gene, len(group.Genes)) {
			group.Genes = append(group.Genes, gene)
		}
	}
	return label, groups, nil
}
