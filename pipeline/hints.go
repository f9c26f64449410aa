package pipeline

import (
	"fmt"
	"slices"

	"gtsne/internal/base/suggest"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

var stepKeys = []string{"stage", "inputs", "with", "sweep", "output"}

// keyHint ends the complaint about a name in a step that is not among the valid ones there.
// It says where the name belongs, if it only stands in the wrong part of the step.
func keyHint(stage *stages.Definition, name string, valid []string) string {
	switch {
	case stage == nil:
	case slices.Contains(params.Names(stage), name):
		return fmt.Sprintf("; it is a parameter, so move it under `with`, as in `with: {%s: ...}`", name)
	case slices.ContainsFunc(stage.Inputs, func(input stages.Input) bool { return input.Name == name }):
		return fmt.Sprintf("; it is an input, so move it under `inputs`, as in `inputs: {%s: ...}`", name)
	case slices.Contains(stepKeys, name):
		return "; it is a key of the step, so put it beside `stage`"
	}
	return suggest.Hint(name, valid)
}

// overrideHint ends the complaint about an override of a parameter that its step lacks.
func (r *reader) overrideHint(s *step, name string) string {
	if owner := r.stepWith(name); owner != nil {
		return fmt.Sprintf("; did you mean %s.%s?", owner.name, name)
	}
	return suggest.Hint(name, params.Names(s.stage))
}

// stepHint ends the complaint about an unknown step, which may be the name of a step's stage.
func stepHint(name string, steps []*step) string {
	for _, s := range steps {
		if s.file == "" && s.stage != nil && s.stage.Name == name {
			return fmt.Sprintf("; that is a stage, which the step %q runs", s.name)
		}
	}
	return suggest.Hint(name, stepNames(steps))
}

// stepWith returns the first step that has a parameter, or nil.
func (r *reader) stepWith(param string) *step {
	for _, s := range r.steps {
		if s.stage != nil && slices.Contains(params.Names(s.stage), param) {
			return s
		}
	}
	return nil
}
