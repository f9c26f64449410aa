// Package pseudobulk is the stage that sums counts by sample and class, so that conditions are compared by samples.
package pseudobulk

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/machine"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/ingest/about"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/labels"
)

const (
	// bytesPerSum covers a sum as it is added up, and again in its gene's column.
	bytesPerSum = 16
	// bytesPerGene is what a column takes as it is written.
	bytesPerGene = 2500
	needsCounts  = "pseudobulk sums raw counts, so give it the data from before normalize, or load an .h5ad file " +
		"with matrix: counts"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "pseudobulk",
		Summary: "Sum the raw counts of each sample and cell type, for tests between conditions",
		Version: 1,
		Inputs: []stages.Input{
			{Name: "data", Help: "raw counts of all genes", Kinds: []arrowio.Kind{arrowio.KindMatrix}, Streams: true},
			labels.Input,
		},
		Params: []stages.Param{
			{Name: "sample", Type: stages.Strings, Default: []string{"sample"},
				Help: "the label, or labels, that tell the samples apart"},
			{Name: "label", Type: stages.String, Default: "",
				Help: "the label that holds the cell types, or none for whole samples; by default that of the input " +
					"labels, else the likeliest"},
		},
		Output: arrowio.KindTable,
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			return 32*int64(inputs["data"].Rows) + bytesPerGene*int64(inputs["data"].Cols)
		},
		Run: run,
	}
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	more, label := call.Inputs["labels"], call.Params.String("label")
	if label == "" && more != nil && len(more.Labels) > 0 {
		label = more.Labels[0].Name
	}
	data := labels.Join(call.Inputs["data"], more, call.Warn)
	g, err := findGroups(data.Labels, call.Params.Strings("sample"), label, call.Warn)
	if err != nil {
		return stages.Result{}, err
	}
	shape := fmt.Sprintf("%s by %s, and %s", english.Some(len(g.sizes), "row"), g.names(" and "),
		english.Some(data.Header().Cols, "gene"))
	need := bytesPerSum * int64(len(g.sizes)) * int64(data.Header().Cols)
	if err := machine.Claim(ctx, need, "a table of "+shape+" (name a label with fewer classes)"); err != nil {
		return stages.Result{}, err
	}
	genes, err := sum(ctx, data, g, call)
	if err != nil {
		return stages.Result{}, err
	}
	call.Note("%s", shape)
	described := lists.Map(slices.Concat(g.keys, g.own),
		func(c arrowio.Column) arrowio.Column { return c.Pick(g.first) })
	// n_cells comes last of the labels, so that a program can cut the table there. It and the genes keep their names.
	named := slices.Concat([]arrowio.Column{{Name: "n_cells", Values: g.sizes}}, genes, described)
	named = append(named, g.ids())
	columns := artifactfile.Distinct(named, "indices", "values")
	warnOfNewNames(named, columns, call.Warn)
	last := len(columns) - 1
	return stages.Result{Artifact: &arrowio.Artifact{Kind: arrowio.KindTable, ID: columns[last],
		Labels: slices.Concat(columns[1+len(genes):last], columns[:1+len(genes)])}}, nil
}

func warnOfNewNames(before, after []arrowio.Column, warn stages.Printf) {
	var changes []string
	for i, column := range after {
		if column.Name != before[i].Name {
			changes = append(changes, fmt.Sprintf("%q as %q", before[i].Name, column.Name))
		}
	}
	if changes != nil {
		warn("%s renamed, since a table's names must differ in more than case; the first is %s",
			english.Some(len(changes), "column"), changes[0])
	}
}

// sum returns a column for each gene. Sums of whole numbers are exact in float64 up to 2^53, and are given as integers.
func sum(ctx context.Context, data *arrowio.Artifact, g *groups, call *stages.Call) ([]arrowio.Column, error) {
	description, err := counts.Describe(ctx, data)
	if err != nil {
		return nil, err
	}
	notCounts := fault.Input("the data holds %s; %s", description.Values(), needsCounts)
	if description.Scale != about.Counts && description.Scale != about.Unknown || data.Header().Cols == 0 {
		return nil, notCounts
	}
	genes := data.Header().Cols
	sums := make([]float64, len(g.sizes)*genes)
	survey, err := counts.Examine(ctx, data.Values, func(first int, block matrix.Matrix, totals []float64) error {
		row := counts.Rows(block)
		for i, group := range g.of[first : first+len(totals)] {
			if group < 0 || ctx.Err() != nil {
				continue
			}
			into := sums[int(group)*genes:][:genes]
			columns, values := row(i)
			for n, value := range values {
				into[columns[n]] += float64(value)
			}
		}
		call.Progress(first+len(totals), len(g.of))
		return ctx.Err()
	})
	switch err := cmp.Or(err, survey.RefuseNegative(data, needsCounts)); {
	case err != nil:
		return nil, err
	case !survey.Whole && description.Scale == about.Unknown:
		return nil, notCounts
	case !survey.Whole:
		call.Warn("the counts have fractions, and so have their sums; round them for DESeq2")
	}
	columns := make([]arrowio.Column, genes)
	for gene := range columns {
		columns[gene] = arrowio.Column{Name: fmt.Sprint("feature_", gene+1)}
		if data.Features != nil {
			columns[gene].Name = data.Features[gene]
		}
		if survey.Whole {
			columns[gene].Values = everyNth[int64](sums, gene, genes)
		} else {
			columns[gene].Values = everyNth[float64](sums, gene, genes)
		}
	}
	return columns, nil
}

func everyNth[T int64 | float64](values []float64, first, step int) []T {
	picked := make([]T, len(values)/step)
	for i := range picked {
		picked[i] = T(values[first+i*step])
	}
	return picked
}
