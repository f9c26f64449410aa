package standard

import (
	"gtsne/internal/ingest/job"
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

func (b *builder) addInput() error {
	defaults := With{"path": Path(b.inputs)}
	if b.given.Has("samples") {
		delete(defaults, "path")
	}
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
