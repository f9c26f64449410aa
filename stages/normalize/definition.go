package normalize

import (
	"cmp"
	"context"
	"math"

	"gtsne/arrowio"
	"gtsne/internal/numeric/stream"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
)

const (
	defaultTargetSum, defaultTopGenes, defaultClip = counts.UsualTargetSum, 2000, 10.
	// Scaling gives a gene of a few stray counts the weight of a marker, so it drops those of under one cell in
	// cellsPerRareGene. From enoughCells on a gene stays, since it may mark a rare type.
	cellsPerRareGene, enoughCells = 40, 100
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "normalize",
		Summary: "Scale counts to a total, take logarithms and keep the most variable genes, as scanpy does",
		Version: 4,
		Inputs: []stages.Input{
			{Name: "data", Help: "counts, cells by genes", Kinds: []arrowio.Kind{arrowio.KindMatrix}, Streams: true,
				Reads: stages.NoLabels},
		},
		Params: []stages.Param{
			{Name: "target_sum", Help: "total that each cell is scaled to; 0 leaves the totals alone",
				Type: stages.Float, Default: defaultTargetSum, Max: maxTargetSum},
			{Name: "median_sum", Help: "scale each cell to the median total, in place of target_sum",
				Type: stages.Bool, Default: false},
			{Name: "log1p", Help: "replace each value x by log(1 + x)", Type: stages.Bool, Default: true},
			{Name: "top_genes", Help: "how many of the most variable genes to keep; 0 keeps all",
				Type: stages.Int, Default: defaultTopGenes, Max: math.MaxInt32},
			{Name: "exclude_genes", Type: stages.Strings, Default: []string{},
				Help: "genes to keep out of the variable ones: names, ids or patterns such as MT-* and RP[SL]*"},
			{Name: "min_cells", Type: stages.Int, Max: math.MaxInt32,
				Auto: "with scale and top_genes, 2.5% of the cells and at most 100; else 0",
				Help: "a gene that fewer cells have is kept out of the variable ones"},
			{Name: "scale", Help: "divide each gene by its standard deviation; pca centres it",
				Type: stages.Bool, Default: false},
			{Name: "clip", Type: stages.Float, Default: defaultClip, Max: maxTargetSum,
				Help: "with scale, the most deviations that a value lies above its gene's mean; 0 clips nothing"},
			{Name: "asinh", Type: stages.Float, Default: 0., Max: maxTargetSum,
				Help: "for cytometry: replace each x by asinh(x / this cofactor), in place of the steps for counts; " +
					"5 suits mass cytometry, and 150 flow"},
		},
		Output:  arrowio.KindMatrix,
		Resolve: resolve,
		Memory:  memory,
		Room:    stream.Room,
		Shape: func(_ context.Context, params stages.Params, inputs map[string]arrowio.Header) arrowio.Header {
			data := inputs["data"]
			data.Cols = min(data.Cols, cmp.Or(params.Int("top_genes"), data.Cols))
			return arrowio.Header{Rows: data.Rows, Cols: data.Cols, Sparse: data.Sparse}
		},
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			p := call.Params
			out, err := normalize(ctx, call.Inputs["data"], Options{
				TargetSum: p.Float("target_sum"), MedianSum: p.Bool("median_sum"), Log1p: p.Bool("log1p"),
				TopGenes: p.Int("top_genes"), Scale: p.Bool("scale"), Asinh: p.Float("asinh"),
				ExcludeGenes: p.Strings("exclude_genes"), MinCells: p.Int("min_cells"), Clip: p.Float("clip"),
				Note: call.Note, Warn: call.Warn,
			}, stream.Room(call.MemoryLimit))
			return stages.Result{Artifact: out}, err
		},
	}
}

func resolve(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	if params.Float("asinh") > 0 {
		dropCountSteps(params, warn)
	}
	if params.Bool("scale") && params.Int("top_genes") > 0 {
		params.Fill("min_cells", min(enoughCells, inputs["data"].Rows/cellsPerRareGene))
	}
	params.Fill("min_cells", 0)
	if !params.Bool("scale") && params.Has("clip") && params.Float("clip") != defaultClip {
		warn("clip has no effect without scale")
		params["clip"] = defaultClip
	}
	if top, genes := params.Int("top_genes"), inputs["data"].Cols; top > genes {
		warn("top_genes lowered from %d to %d, the number of genes", top, genes)
		params["top_genes"] = genes
	}
	if params.Bool("median_sum") && params.Float("target_sum") != defaultTargetSum {
		warn("target_sum has no effect with median_sum")
		params["target_sum"] = defaultTargetSum
	}
	return nil
}

// dropCountSteps turns off the steps that asinh replaces, and warns of those that were set.
func dropCountSteps(params stages.Params, warn stages.Printf) {
	for _, step := range []struct {
		name       string
		usual, off any
	}{
		{"target_sum", defaultTargetSum, 0.}, {"median_sum", false, false},
		{"log1p", true, false}, {"top_genes", defaultTopGenes, 0},
	} {
		if value := params[step.name]; value != step.usual && value != step.off {
			warn("%s has no effect with asinh", step.name)
		}
		params[step.name] = step.off
	}
}

func memory(params stages.Params, inputs map[string]arrowio.Header) int64 {
	data := inputs["data"]
	kept := int64(data.Cols)
	if top := int64(params.Int("top_genes")); top > 0 {
		kept = min(kept, top)
	}
	const sumsPerGene = 64 * 24
	work := 32*int64(data.Rows) + min(sumsPerGene*int64(data.Cols), 48<<20) + 96*int64(data.Cols)
	if data.Streamed {
		return work
	}
	if !data.Sparse {
		return work + 4*int64(data.Rows)*kept
	}
	// The variable genes are taken to be at most twice as often expressed as the rest.
	return work + int64(8*float64(data.Stored)*min(1, 2*float64(kept)/float64(max(1, data.Cols))))
}
