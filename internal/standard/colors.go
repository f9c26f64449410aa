package standard

import (
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/stages"
)

// measured returns the step that has the rows to map with all their genes.
func (d Draft) measured() string {
	if d.Step("filtered") != nil {
		return "filtered"
	}
	return "cells"
}

// connectGenes gives all genes to the figures that may need some. The others let go of them early.
func (d Draft) connectGenes(overrides []string) {
	for _, step := range d {
		set := func(override string) bool { return strings.HasPrefix(override, step.Name+".color=") }
		needs := step.With["color"] != nil || step.Inputs["markers"] != nil || slices.ContainsFunc(overrides, set)
		if needs && step.Inputs["data"] != "cells" && (step.Stage == "plot" || step.Stage == "report") {
			step.Inputs["genes"] = d.measured()
		}
	}
}

// CheckColors returns a pipeline.Options.Check that refuses a wrong name in the option color as soon as the input is
// read. The figures would only refuse it after the map is made.
func (d Draft) CheckColors(given stages.Params) func(step string, result *arrowio.Artifact) error {
	return func(step string, result *arrowio.Artifact) error {
		if step != d.measured() {
			return nil
		}
		known := append(lists.Map(result.Labels, func(c arrowio.Column) string { return c.Name }), result.Features...)
		if d.Step("leiden") != nil {
			known = append(known, "leiden", "input_leiden")
		}
		for _, text := range given.Strings("color") {
			for _, name := range lists.Split(text, known) {
				switch {
				case slices.Contains(known, name), name == "auto", name == "none", strings.HasPrefix(name, "PC_"):
				case name == "leiden":
					return fault.Input("--color leiden needs the clusters; add --leiden")
				default:
					hint := suggest.Ties(name, known)
					return fault.Input("--color: the input has no label or feature %q%s", name, hint)
				}
			}
		}
		return nil
	}
}
