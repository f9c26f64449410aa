package standard

import (
	"context"
	"maps"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/stages"
)

// An .h5ad file holds several matrices. The step cells reads the one that is mapped, and what needs genes or counts
// reads them in a step of its own, so that asking for them never changes the map.

// measured returns the step that has the rows to map, as they were read.
func (d Draft) measured() string {
	for _, name := range []string{"subset", "filtered"} {
		if d.Step(name) != nil {
			return name
		}
	}
	return "cells"
}

// mapped returns the matrix that the step cells asks for.
func (d Draft) mapped() string {
	return strings.Trim(stages.Params(d.Step("cells").With).String("matrix"), "/")
}

// hasOtherMatrices reports whether the input may have its genes or counts in a matrix that is not mapped.
func (d Draft) hasOtherMatrices() bool {
	cells := d.Step("cells")
	if cells == nil || cells.Stage != "load" || d.Step("normalized") != nil || d.mapped() == job.CountsMatrix {
		return false
	}
	// Only shareReading sweeps the input, and only for its other matrices.
	return isSwept(cells.With["path"]) || isSwept(cells.With["samples"]) ||
		HasMatrices(context.Background(), cells.With)
}

// addMatrix adds, once, a step that reads another matrix of the input. If rows is not empty, it keeps that step's.
func (d *Draft) addMatrix(name, matrix, rows string) string {
	if d.Step(name) != nil {
		return name
	}
	settings := maps.Clone(d.Step("cells").With)
	settings["matrix"] = matrix
	// A stated scale carries over only where it is about X, and X will give the genes.
	scale, mapped := stages.Params(settings).String("values"), d.mapped()
	ofX := mapped == "" || mapped == job.MainMatrix || strings.HasPrefix(mapped, "obsm/X_")
	if !ofX || scale == "z-scores" || scale == "coordinates" || matrix != job.GenesMatrix {
		delete(settings, "values")
	}
	if strings.HasPrefix(mapped, "obsm/") {
		delete(settings, "features")
	}
	step := d.Add(name, "load", nil, settings)
	if rows != "" {
		step.Inputs = With{"rows": rows}
		delete(settings, "label_file")
		delete(settings, "labels")
	}
	return name
}

// genes returns the step that has the mapped rows, and their labels, with the values of all genes.
// A layer or raw that the user chose to map serves for that too.
func (d *Draft) genes() string {
	if d.Step("genes") != nil {
		return "genes"
	}
	if d.hasOtherMatrices() && !strings.HasPrefix(d.mapped(), "layers/") && !strings.HasPrefix(d.mapped(), "raw") {
		return d.addMatrix("genes", job.GenesMatrix, d.measured())
	}
	return d.measured()
}

// rawCounts is genes for a step that needs counts.
func (d *Draft) rawCounts() string {
	if d.hasOtherMatrices() {
		return d.addMatrix("raw_counts", job.CountsMatrix, d.measured())
	}
	return d.measured()
}

// unfilteredCounts returns the step that has the counts and the labels of all rows.
func (b *builder) unfilteredCounts() string {
	if !b.given.Bool("counts") && !b.given.Has("asinh") && b.hasOtherMatrices() {
		return b.addMatrix("all_counts", job.CountsMatrix, "")
	}
	return "cells"
}

// shareReading makes an override of how the input is read hold for its other matrices too, unless it is about the
// mapped one, or the other step has its own.
func (d Draft) shareReading(overrides []string) (shared []string) {
	for _, override := range d.nameAfterCells(overrides) {
		setting, ofCells := strings.CutPrefix(override, "cells.")
		param, value, _ := strings.Cut(setting, "=")
		readers := slices.DeleteFunc(slices.Clone(d), func(step *Step) bool {
			own := func(other string) bool { return strings.HasPrefix(other, step.Name+"."+param+"=") }
			return !slices.Contains([]string{"genes", "raw_counts", "all_counts"}, step.Name) ||
				step.Stage != "load" || slices.ContainsFunc(overrides, own)
		})
		if !ofCells || !slices.Contains([]string{"path", "samples", "id", "modality", "missing"}, param) {
			readers = nil
		}
		// A report's command narrows the axis, and may leave out the outputs that read the other matrices.
		narrows := func(other string) bool { return strings.HasPrefix(other, axisPrefix+param+"=") }
		together := len(readers) > 0 || ofCells && slices.ContainsFunc(overrides, narrows)
		if values := sweptValues(param, value); together && values != nil {
			for _, step := range append(readers, d.Step("cells")) {
				step.With[param] = &varied{option: axisPrefix + param, over: values}
			}
			continue
		}
		shared = append(shared, override)
		for _, step := range readers {
			shared = append(shared, step.Name+"."+setting)
		}
	}
	return shared
}

// sweptValues returns the members of an override of load, or nil if it is no sweep.
func sweptValues(param, value string) (values Sweep) {
	var nodes []yaml.Node
	if param == "missing" || !strings.HasPrefix(value, "[") || yaml.Unmarshal([]byte(value), &nodes) != nil {
		return nil
	}
	if len(nodes) == 1 && (param == "path" || param == "samples") { // a glob that stands alone gives its matches
		if matches, _ := find.Matches(nodes[0].Value); len(matches) > 0 {
			return lists.Map(matches, func(path string) any { return path })
		}
	}
	for _, node := range nodes {
		values = append(values, &node)
	}
	return values
}

// axisPrefix begins the name of the variable through which the steps that read the input share a sweep.
const axisPrefix = "cells_"

// nameAfterCells makes a placeholder such as {path} mean the mapped input, where other steps have that parameter too.
// It changes the outputs, and returns the overrides with their titles and outputs changed.
func (d Draft) nameAfterCells(overrides []string) []string {
	overrides = slices.Clone(overrides)
	cells := d.Step("cells")
	others := slices.DeleteFunc(slices.Clone(d), func(step *Step) bool { return step == cells || step.Stage != "load" })
	if cells == nil || len(others) == 0 {
		return overrides
	}
	for _, param := range []string{"path", "samples", "id", "matrix", "modality", "label_file"} {
		overridden := func(step *Step) bool {
			sets := func(override string) bool { return strings.HasPrefix(override, step.Name+"."+param+"=") }
			return slices.ContainsFunc(overrides, sets)
		}
		if cells.With[param] == nil && !overridden(cells) || slices.ContainsFunc(others, overridden) {
			continue
		}
		rename := strings.NewReplacer("{"+param+"}", "{cells."+param+"}").Replace
		for _, step := range d {
			if !d.descends(step, cells) {
				continue
			}
			step.Output = rename(step.Output)
			for i, override := range overrides {
				if name, _, _ := strings.Cut(override, "="); name == step.Name+".title" || name == step.Name+".output" {
					overrides[i] = rename(override)
				}
			}
		}
	}
	return overrides
}

func (d Draft) descends(step, from *Step) bool {
	for _, input := range step.Inputs {
		if name, _ := input.(string); d.Step(name) != nil && d.descends(d.Step(name), from) {
			return true
		}
	}
	return step == from
}
