package main

import (
	"context"
	"maps"
	"slices"

	"github.com/spf13/pflag"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/standard"
	"gtsne/stages"
)

func init() {
	register(command{
		name: "transform", args: "MODEL [INPUT...]", summary: "Place new rows on a map saved with embed --save-model",
		setup:   setupTransform,
		details: "--set reaches every other parameter. The steps are cells, map, table and picture.",
	})
}

func setupTransform(flags *pflag.FlagSet) action {
	var set []string
	output := flags.StringP("output", "o", "",
		"write the new rows' places to `MAP`: .parquet, .arrow or .csv (required)")
	picture := flags.String("plot", "", "draw the new rows in `FILE`: .png, .svg or .pdf")
	placing := with{}
	for _, param := range definition("transform").Params {
		if slices.Contains([]string{"transfer", "batch", "correct"}, param.Name) {
			addParamFlag(flags, standard.Option{Name: param.Name, Param: param}, placing)
		}
	}
	load := addLoadFlags(flags)
	addSetFlag(flags, &set)
	runner := addRunFlags(flags)
	return func(ctx context.Context, args []string) error {
		if err := needInput(flags, args[1:], "MODEL INPUT..."); err != nil {
			return err
		}
		if *output == "" {
			return fault.Input("name the file for the map, as in -o map.parquet")
		}
		var d standard.Draft
		source := standard.Merged(standard.Source(args[1:]), load)
		d.Add("cells", "load", nil, standard.Merged(sameMatrix(ctx, args[0], source), source))
		d.Add("map", "transform", with{"model": fileInput(args[0]), "data": "cells"}, placing)
		labelled, drawing := with{"map": "map", "data": "cells"}, with{}
		if transferred := stages.Params(placing).Strings("transfer"); len(transferred) > 0 {
			delete(labelled, "data") // the map has the rows' own labels too
			drawing["color"] = transferred[0]
		}
		d.Add("table", "export", labelled, nil).Output = *output
		if *picture != "" {
			d.Add("picture", "plot", maps.Clone(labelled), drawing).Output = *picture
		}
		config := baseConfig(set)
		config.Identity = identity("transform", slices.Concat(args[1:], stages.Params(load).Paths("samples"))...)
		plan, err := d.Plan(config)
		if err != nil {
			return err
		}
		return runner.execute(ctx, plan)
	}
}

// sameMatrix returns the setting that asks an .h5ad file for the matrix that the model was made from.
// A model that cannot be read is left for the run to report.
func sameMatrix(ctx context.Context, model string, source with) with {
	if !standard.HasMatrices(ctx, source) {
		return nil
	}
	saved, err := arrowio.ReadArtifact(model)
	if err != nil {
		return nil
	}
	first := slices.IndexFunc(saved.Lineage, func(step arrowio.Origin) bool { return step.Stage == "load" })
	if first >= 0 {
		if matrix := stages.Params(saved.Lineage[first].Params).String("matrix"); matrix != "" {
			return with{"matrix": matrix}
		}
	}
	return nil
}
