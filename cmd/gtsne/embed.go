package main

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/spf13/pflag"

	"gtsne/internal/base/fault"
)

func init() {
	register(command{
		name: "embed", args: "INPUT", summary: "Map a table with the standard pipeline", setup: setupEmbed,
		details: "--set reaches every other parameter. The steps are cells, normalized, pcs, centroids, " +
			"neighbors, macro, map,\ntable, picture, scores, report and model; --print-pipeline shows them.\n" +
			"\nExamples:\n  gtsne embed cells.parquet -o map.parquet --plot map.png\n" +
			"  gtsne embed counts.parquet --counts -o map.csv --set neighbors.metric=cosine\n" +
			"  gtsne embed cells.parquet --set 'map.alpha=[0,20,80]' -o 'map-{alpha}.parquet' --report sweep.html",
	})
}

// embedding is what the flags of embed ask for.
type embedding struct {
	method                           string
	counts                           bool
	table, picture, report, model    string
	load, pca, kmeans, knn, optimize with
}

func setupEmbed(flags *pflag.FlagSet) action {
	var e embedding
	var set []string
	flags.StringVarP(&e.table, "output", "o", "", "write the map to `MAP`: .parquet, .arrow or .csv (required)")
	flags.StringVar(&e.picture, "plot", "", "draw the map in `FILE`: .png or .svg")
	flags.StringVar(&e.report, "report", "", "write a web page with the map and its scores to `HTML`")
	flags.StringVar(&e.model, "save-model", "", "keep what gtsne transform needs in `FILE`: .arrow or .parquet")
	method := choiceFlag(flags, "method", "the loss and the schedule", "scale-free", "paper", "tsne")
	flags.BoolVar(&e.counts, "counts", false,
		"the input is raw counts: normalise, take logarithms and keep the variable genes")
	e.optimize = addParamFlags(flags, "optimize", "alpha", "beta", "dims", "seed")
	e.knn = addParamFlags(flags, "knn-affinity", "perplexity")
	e.kmeans = addParamFlags(flags, "kmeans", "clusters")
	e.pca = addParamFlags(flags, "pca", "components")
	e.load = addLoadFlags(flags)
	addSetFlag(flags, &set)
	flags.Lookup("seed").Usage = "the seed of k-means, and of the start where that is random"
	var shaping []*pflag.Flag
	flags.VisitAll(func(flag *pflag.Flag) { shaping = append(shaping, flag) })
	printOnly := flags.Bool("print-pipeline", false, "print the pipeline as a file for gtsne run, and run nothing")
	runner := addRunFlags(flags)

	return func(ctx context.Context, args []string) error {
		e.method = method()
		if *printOnly {
			e.table = cmp.Or(e.table, "map.parquet")
		}
		if err := e.check(flags); err != nil {
			return err
		}
		config := baseConfig(set)
		config.Identity = identity("embed", args[0])
		config.Command = func(more, _ []string) string {
			return shellLine(slices.Concat([]string{"gtsne", "embed", args[0]}, mapFlags(shaping),
				repeated("--set", overriding(set, more)))...)
		}
		plan, err := e.draft(args[0]).plan(config)
		if err != nil {
			return err
		}
		if *printOnly {
			text, err := plan.YAML()
			return cmp.Or(err, write(string(text)))
		}
		return runner.execute(ctx, plan)
	}
}

func (e *embedding) check(flags *pflag.FlagSet) error {
	if e.table == "" {
		return fault.Input("name the file for the map, as in -o map.parquet")
	}
	if e.method == "tsne" {
		for _, name := range []string{"alpha", "beta", "clusters"} {
			if flag := flags.Lookup(name); flag.Changed && flag.Value.String() != "0" {
				return fault.Input("--%s has no effect with --method tsne, which has no terms for the "+
					"large-scale layout", name)
			}
		}
	}
	return nil
}

// mapFlags repeats the flags that were given and that bear on the map itself, but for --set.
func mapFlags(all []*pflag.Flag) (words []string) {
	for _, flag := range all {
		switch value := flag.Value.String(); {
		case !flag.Changed || slices.Contains([]string{"plot", "report", "save-model", "set"}, flag.Name):
		case flag.NoOptDefVal == "":
			words = append(words, "--"+flag.Name, value)
		case value == flag.NoOptDefVal:
			words = append(words, "--"+flag.Name)
		default:
			words = append(words, "--"+flag.Name+"="+value)
		}
	}
	return words
}

func (e *embedding) draft(input string) (d draft) {
	d.add("cells", "load", nil, merged(e.load, with{"path": input}))
	data := "cells"
	if e.counts {
		d.add("normalized", "normalize", with{"data": data}, nil)
		data = "normalized"
	}
	// The components carry the labels, so the steps that need only those let go of the input early.
	judged := "pcs"
	kmeans, optimize := maps.Clone(e.kmeans), maps.Clone(e.optimize)
	if seed, ok := optimize["seed"]; ok {
		kmeans["seed"] = seed
	}
	if e.method == "paper" {
		macro := with{"model": "paper"}
		if dims, ok := optimize["dims"]; ok {
			macro["dims"] = dims
		}
		d.add("pcs", "pca", with{"data": data}, merged(with{"center": false}, e.pca))
		d.add("centroids", "kmeans", with{"data": "pcs"}, merged(with{"clusters": 90}, kmeans))
		d.add("neighbors", "knn-affinity", with{"data": data}, merged(with{"search": "vptree"}, e.knn))
		d.add("macro", "macro-affinity", with{"data": "pcs", "centroids": "centroids"}, macro)
		d.add("map", "optimize", with{"affinity": "neighbors", "macro": "macro"}, optimize)
		judged = data // the scores need centred components
	} else {
		inputs := with{"affinity": "neighbors", "init": "pcs"}
		d.add("pcs", "pca", with{"data": data}, e.pca)
		d.add("neighbors", "knn-affinity", with{"data": "pcs"}, e.knn)
		if e.method == "tsne" {
			optimize["alpha"], optimize["beta"] = 0, 0
		} else {
			d.add("centroids", "kmeans", with{"data": "pcs"}, kmeans)
			d.add("macro", "macro-affinity", with{"data": "pcs", "centroids": "centroids"}, nil)
			inputs["macro"] = "macro"
			delete(optimize, "seed") // the start is not random
		}
		d.add("map", "optimize", inputs, optimize)
	}
	d.add("table", "export", with{"map": "map", "data": "pcs"}, nil).Output = e.table
	if e.picture != "" {
		d.add("picture", "plot", with{"map": "map", "data": "pcs"}, nil).Output = e.picture
	}
	if e.report != "" {
		d.add("scores", "evaluate", with{"map": "map", "data": judged}, nil)
		d.add("report", "report", with{"map": "map", "data": judged, "scores": "scores"}, nil).Output = e.report
	}
	if e.model != "" {
		d.add("model", "model", with{"data": "pcs", "affinity": "neighbors", "map": "map"}, nil).Output = e.model
	}
	return d
}

// merged returns the settings of both, with the second winning.
func merged(first, second with) with {
	all := maps.Clone(first)
	maps.Copy(all, second)
	return all
}
