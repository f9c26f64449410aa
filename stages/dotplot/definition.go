// Package dotplot is the stage that draws genes by group: a dot's area is the share of cells that have the gene, and
// its colour their mean.
package dotplot

import (
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/stages"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
)

const maxGroups, maxGenes = 200, 300

// Definition describes the stage.
func Definition() stages.Definition {
	genes := figure.GenesInput
	genes.Help, genes.Optional = "the matrix before normalize", false
	return stages.Definition{
		Name:    "dot-plot",
		Summary: "Draw each cluster's markers, or chosen genes, as a dot plot",
		Version: 1,
		Inputs: []stages.Input{
			genes,
			{Name: "data", Help: "normalize's result or its components, which tell how to treat the genes",
				Kinds: []arrowio.Kind{arrowio.KindComponents, arrowio.KindMatrix}, Optional: true, Streams: true},
			labels.Input,
			{Name: "markers", Help: "the markers, whose best are drawn", Kinds: []arrowio.Kind{arrowio.KindMarkers},
				Optional: true, OwnRows: true},
		},
		Params: []stages.Param{
			canvas.FormatParam,
			{Name: "show", Type: stages.Strings, Default: []string{},
				Help: "the genes to draw, in this order; if empty, the best markers"},
			{Name: "top", Type: stages.Int, Default: 3, Min: 1, Max: maxGenes, Help: "how many markers for each group"},
			{Name: "label", Type: stages.String, Default: "",
				Help: "the label that holds the groups; by default that of the markers, else the likeliest"},
			canvas.TitleParam, canvas.SizeParam, canvas.DPIParam,
		},
		Resolve: canvas.CheckSize,
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			return (48 + 4*genesPerPass) * int64(inputs["genes"].Rows)
		},
		Run: run,
	}
}

// genesPerPass bounds the values that are held at once.
const genesPerPass = 64

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	t, err := tableOf(ctx, call)
	if err != nil {
		return stages.Result{}, err
	}
	s, err := layOut(t, call.Params)
	if err != nil {
		return stages.Result{}, err
	}
	file, err := canvas.PageOf(call, s.size, slices.Concat(s.groups, s.genes, []string{s.title})).Draw(ctx, s.draw)
	return stages.Result{File: file}, err
}
