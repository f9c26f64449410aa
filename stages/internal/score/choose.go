package score

import (
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/stages/internal/labels"
)

// Choose finds the columns that hold the classes and the batches. The label may be "auto" or "none".
// With no batch named, it takes those that data was corrected for.
func Choose(data *arrowio.Artifact, columns []arrowio.Column, label string, batch []string) (Options, error) {
	var options Options
	unknown := func(param, name string) error {
		hint := suggest.Hint(name, lists.Map(columns, func(c arrowio.Column) string { return c.Name }))
		return fault.Input("%s: the data has no label %q%s", param, name, hint)
	}
	if len(batch) == 0 && data.Extras[labels.CorrectedExtra] != nil {
		var corrected labels.Corrected
		if err := data.Extra(labels.CorrectedExtra, &corrected); err != nil {
			return options, err
		}
		batch = corrected.Batch
	}
	for _, name := range batch {
		i := labels.Find(columns, name)
		if i < 0 {
			return options, unknown("batch", name)
		}
		options.Batch = append(options.Batch, columns[i])
	}
	i := labels.Find(columns, label)
	switch {
	case i >= 0:
	case label == "auto" || label == "":
		// Batches should mix, so they are no classes.
		isBatch := func(c arrowio.Column) bool { return slices.Contains(batch, c.Name) }
		columns = slices.DeleteFunc(slices.Clone(columns), isBatch)
		i = labels.Best(columns)
	case label != "none":
		return options, unknown("label", label)
	}
	if i >= 0 {
		options.Label = &columns[i]
	}
	return options, nil
}
