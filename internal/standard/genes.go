package standard

import (
	"context"
	"maps"
	"slices"
	"strings"

	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/matrices"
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
	settings := stages.Params(cells.With)
	return settings.Has("samples") ||
		matrices.Offers(context.Background(), settings.Paths("path"), job.Options{Matrix: d.mapped()})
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
func (d Draft) shareReading(overrides []string) []string {
	shared := slices.Clone(overrides)
	for _, override := range overrides {
		setting, ofCells := strings.CutPrefix(override, "cells.")
		param, _, _ := strings.Cut(setting, "=")
		if !ofCells || !slices.Contains([]string{"path", "samples", "id", "modality", "missing"}, param) {
			continue
		}
		for _, step := range d {
			own := func(other string) bool { return strings.HasPrefix(other, step.Name+"."+param+"=") }
			if step.Stage == "load" && !slices.ContainsFunc(overrides, own) {
				shared = append(shared, step.Name+"."+setting)
			}
		}
	}
	return shared
}
