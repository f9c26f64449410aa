package labels

import (
	"slices"

	"gtsne/arrowio"
	"gtsne/stages"
)

// Input is the optional input through which a stage takes labels that were found after its data, for Join.
var Input = stages.Input{
	Name: "labels", Help: "more labels for the rows, such as leiden's clusters",
	Kinds: []arrowio.Kind{arrowio.KindLabels}, Optional: true,
}

// Join returns data with the labels of more, which has the same rows or is nil, after its own.
// A label of data that has the name of a new one gains the prefix "input_".
func Join(data, more *arrowio.Artifact, warn stages.Printf) *arrowio.Artifact {
	if more == nil {
		return data
	}
	joined := *data
	joined.Labels = slices.Concat(data.Labels, more.Labels)
	for i, label := range data.Labels {
		if Find(more.Labels, label.Name) < 0 {
			continue
		}
		name := label.Name
		for Find(joined.Labels, name) >= 0 {
			name = "input_" + name
		}
		joined.Labels[i].Name = name
		warn("the input's own label %q is kept as %q", label.Name, name)
	}
	return &joined
}

// Find returns the index of the first label with the name, or -1.
func Find(labels []arrowio.Column, name string) int {
	return slices.IndexFunc(labels, func(label arrowio.Column) bool { return label.Name == name })
}
