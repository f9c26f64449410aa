package standard

import (
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/internal/ingest/about"
	"gtsne/stages"
)

// connectGenes gives all genes to the figures that may need some. The others let go of them early.
func (d *Draft) connectGenes(overrides []string) {
	normalized := d.Step("normalized")
	for _, step := range *d {
		if step.Stage != "plot" && step.Stage != "report" {
			continue
		}
		set := func(override string) bool { return strings.HasPrefix(override, step.Name+".color=") }
		needs := step.With["color"] != nil || step.Inputs["markers"] != nil || slices.ContainsFunc(overrides, set)
		// The report offers every feature of a panel. Counts are too many to keep for that.
		offers := step.Stage == "report" && (normalized == nil || normalized.With["asinh"] != nil)
		if step.Inputs["data"] != "cells" && (needs || offers && !d.hasOtherMatrices()) {
			step.Inputs["genes"] = d.genes()
		}
	}
}

// CheckColors returns a pipeline.Options.Check that refuses a wrong name in the option color as soon as the input is
// read. The figures would only refuse it after the map is made.
func (d Draft) CheckColors(given stages.Params) func(step string, result *arrowio.Artifact) error {
	d = slices.Clone(d)
	genes := d.genes()
	return func(step string, result *arrowio.Artifact) error {
		if step != genes {
			return nil
		}
		features := result.FeatureSet()
		known := append(lists.Map(result.Labels, func(c arrowio.Column) string { return c.Name }),
			features.Keys()...)
		if d.Step("leiden") != nil {
			known = append(known, "leiden", "input_leiden")
		}
		for _, text := range given.Strings("color") {
			for _, name := range lists.Split(text, known) {
				switch {
				case slices.Contains(known, name), name == "auto", name == "none", strings.HasPrefix(name, "PC_"),
					features.Find(name) != about.Absent:
				case name == "leiden":
					return fault.Input("--color leiden needs the clusters; add --leiden")
				default:
					hint := suggest.Ties(name, known)
					if genes == "genes" {
						hint += " (--gene-matrix takes the genes from another matrix, such as raw)"
					}
					return fault.Input("--color: the input has no label or feature %q%s", name, hint)
				}
			}
		}
		return nil
	}
}
