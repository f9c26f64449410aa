package standard

import (
	"context"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/pipes"
	"gtsne/internal/format/sheet"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/matrices"
	"gtsne/stages"
	"gtsne/stages/load"
)

// InputOptions say how to read the user's table, in every command that reads one.
func InputOptions() (options []Option) {
	stage := load.Definition()
	for _, p := range stage.Params {
		if p.Name != "path" {
			options = append(options, param(stage, p.Name))
		}
	}
	return options
}

// Path returns load's path for the inputs: one as it is, and several as a list.
func Path(inputs []string) any {
	if len(inputs) == 1 {
		return inputs[0]
	}
	return inputs
}

// Source returns load's settings for the inputs, of which there are none if a sample sheet names them.
func Source(inputs []string) With {
	if len(inputs) == 0 {
		return With{}
	}
	return With{"path": Path(inputs)}
}

// HasMatrices reports whether load's settings name an input that holds several matrices, as an .h5ad file does.
// What cannot be read is left for the run to report.
func HasMatrices(ctx context.Context, settings With) bool {
	given := stages.Params(settings)
	paths := lists.Map(given.Paths("path"), saved)
	if given.Has("samples") {
		if samples, err := sheet.Read(saved(given.String("samples"))); err == nil {
			paths = samples.Column(sheet.PathColumn)
		}
	}
	return matrices.Offers(ctx, paths, job.Options{Matrix: strings.Trim(given.String("matrix"), "/")})
}

// saved returns the file that holds what a path stands for, which may be standard input.
func saved(path string) string {
	if pipes.Is(path) {
		path, _ = pipes.Input()
	}
	return path
}

func (b *builder) addInput() error {
	defaults := Source(b.inputs)
	// Left to itself, load takes the components of an .h5ad file, and these flags ask for its features to be mapped.
	if b.given.Bool("counts") {
		defaults["matrix"] = job.CountsMatrix
	} else if b.given.Has("asinh") {
		defaults["matrix"] = job.MainMatrix
	}
	b.Add("cells", "load", nil, b.params("load", defaults))
	b.measured = "cells"
	return nil
}
