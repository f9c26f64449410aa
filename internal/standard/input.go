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

// Path returns load's path for the inputs: one as it is, and several as a list.
func Path(inputs []string) any {
	if len(inputs) == 1 {
		return inputs[0]
	}
	return inputs
}

func (b *builder) addInput() error {
	b.Add("cells", "load", nil, b.params("load", With{"path": Path(b.inputs)}))
	b.measured = "cells"
	return nil
}
