package standard

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gtsne/internal/base/fault"
	"gtsne/stages"
)

// CheckOverrides refuses a "step.param=value" for a step that the options leave out, and names the flag to change.
func CheckOverrides(inputs []string, given stages.Params, overrides []string) error {
	has := func(options stages.Params, step string) bool {
		draft, _ := Pipeline(inputs, options)
		return draft.Step(step) != nil
	}
	for _, override := range overrides {
		step, _, _ := strings.Cut(override, ".")
		if has(given, step) {
			continue
		}
		// Trying each option in turn needs no list of which flag brings which step.
		for _, option := range options() {
			changed := maps.Clone(given)
			advice := "leave out " + option.flag()
			if given.Has(option.Name) {
				delete(changed, option.Name)
			} else {
				changed[option.Name] = option.example()
				advice = "add " + option.flag()
			}
			if has(changed, step) {
				return fault.Input("--set %s: the step %s is off; %s", override, step, advice)
			}
		}
	}
	return nil
}

// OverrideFor returns the words that set a parameter which has no flag, or nothing if no usual step has it.
func OverrideFor(param string, all []stages.Definition) string {
	draft, _ := Pipeline([]string{""}, stages.Params{"counts": true, "output": "x", "plot": "x", "report": "x"})
	for _, step := range draft {
		stage := all[slices.IndexFunc(all, func(stage stages.Definition) bool { return stage.Name == step.Stage })]
		if slices.ContainsFunc(stage.Params, func(p stages.Param) bool { return p.Name == param }) {
			return fmt.Sprintf("--set %s.%s=VALUE", step.Name, param)
		}
	}
	return ""
}

func (o Option) flag() string { return "--" + strings.ReplaceAll(o.Name, "_", "-") }

// example is some value that turns the option on.
func (o Option) example() any {
	switch o.Param.Type {
	case stages.Bool:
		return true
	case stages.Int, stages.Float:
		return 1
	case stages.Strings:
		return []string{"x"}
	case stages.Choice:
		return o.Param.Choices[0]
	}
	return "x"
}
