package standard

import (
	"gtsne/internal/ingest"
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

// genes returns the step that has the mapped rows, and their labels, with the values of all genes.
func (b *builder) genes() string { return b.measured }

// rawCounts is genes for a step that needs counts.
func (b *builder) rawCounts() string { return b.measured }

func (b *builder) addInput() error {
	defaults := With{"path": Path(b.inputs)}
	// Left to itself, load takes the components of an .h5ad file, and these steps need its features.
	if b.given.Bool("counts") {
		defaults["matrix"] = ingest.CountsMatrix
	} else if b.given.Has("asinh") || b.given.Has("markers") || len(b.params("filter", nil)) > 0 {
		defaults["matrix"] = ingest.MainMatrix
	}
	b.Add("cells", "load", nil, b.params("load", defaults))
	b.measured = "cells"
	return nil
}
