package describe

import (
	"gtsne/internal/base/english"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/matrix"
)

func Summarise(j *job.Job, result *job.Result, filled int64) {
	rows, cols := result.Values.Shape()
	id, labels := "no id, so the rows are numbered", "no labels"
	names, storage := "", "held dense"
	if result.ID.Values != nil {
		id = "id: " + naming.Brief([]string{result.ID.Name})
	}
	if len(result.Labels) > 0 {
		labels = "labels: " + naming.Brief(job.LabelNames(result.Labels))
	}
	if result.Features != nil {
		names = ": " + naming.Brief(result.Features)
	}
	switch result.Values.(type) {
	case *matrix.Sparse:
		storage = "held sparse"
	case *matrix.Stream:
		storage = "too many values to hold, so each step reads them in blocks"
	}
	j.Note("%s; %s; %s", english.Some(rows, "row"), id, labels)
	j.Note("%s from %s%s", english.Some(cols, "feature"), result.Origin, names)
	j.Note("density %.3g%%, %s", 100*float64(filled)/float64(rows)/float64(cols), storage)
	if result.About.Scale != about.Unknown {
		j.Note("the values are %s", result.About.Values())
	}
}

// MakeNamesUnique lets features be matched by name, and the id and labels be written side by side.
func MakeNamesUnique(j *job.Job, result *job.Result) {
	var copied []string
	result.Features, copied = naming.Uniqued(result.Features)
	if len(copied) > 0 {
		j.Warn("several features are named %s; the later ones get -1, -2 and so on", naming.Brief(copied))
	}
	names := append([]string{result.ID.Name}, job.LabelNames(result.Labels)...)
	if result.ID.Values == nil {
		names[0] = "id"
	}
	for i := range names {
		if names[i] == "" {
			names[i] = "unnamed"
		}
	}
	names, copied = naming.Uniqued(names)
	if len(copied) > 0 {
		j.Warn("several of the id and the labels are named %s; the later ones get -1, -2 and so on",
			naming.Brief(copied))
	}
	for i := range result.Labels {
		result.Labels[i].Name = names[i+1]
	}
}
