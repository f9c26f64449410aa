package standard

import "gtsne/stages/load"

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

func (b *builder) addInput() error {
	b.Add("cells", "load", nil, b.params("load", With{"path": b.inputs[0]}))
	b.measured = "cells"
	return nil
}
