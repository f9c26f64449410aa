package figure

import (
	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

// MaxParts is the most panels that a label may split a map into.
const MaxParts = 48

// SplitParam is the parameter that asks for a panel for each value of a label.
var SplitParam = stages.Param{
	Name: "split", Help: "a label, such as the condition, whose values get a panel each on the same axes and colours",
	Type: stages.String, Default: "",
}

// Split returns the values of the named label, which each get a panel. Rows without a value are one more.
func Split(all []arrowio.Column, name string) (labels.Classes, error) {
	picked, err := labels.Pick(all, []string{name})
	if err != nil {
		return labels.Classes{}, fault.Input("split: the data has %w", err)
	}
	parts := Groups(picked[0])
	if len(parts.Names) > MaxParts {
		return parts, fault.Input("split: %q has %d values, and at most %d get a panel each; split by a coarser "+
			"label, or keep some with --where", name, len(parts.Names), MaxParts)
	}
	return parts, nil
}

// Groups returns a label's values as categories, with the rows that have none as a last one, so that no row is hidden.
func Groups(label arrowio.Column) labels.Classes {
	c := labels.Force(label)
	if c.Missing == 0 {
		return c
	}
	for i, class := range c.Index {
		if class < 0 {
			c.Index[i] = int32(len(c.Names))
		}
	}
	c.Names, c.Counts, c.Missing = append(c.Names, missingName), append(c.Counts, c.Missing), 0
	return c
}
