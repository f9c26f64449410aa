package score

import (
	"cmp"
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

// Best picks the largest KNN x MID x CPD, for which 1% at any scale is worth 1% at another. The first of equals wins.
// No gain makes up for invented structure, so a map is passed over unless it is about as whole as the least torn.
func Best(totals []Totals) (best int, passedOver []bool) {
	const tornFactor, tornMargin = 1.25, 0.01
	torn := lists.Map(totals, func(t Totals) float64 { return *cmp.Or(t.Torn, new(float64)) })
	least := slices.Min(torn)
	products, passedOver := make([]float64, len(totals)), make([]bool, len(totals))
	for i, t := range totals {
		products[i] = t.KNN * t.MID * max(0, t.CPD)
		if torn[i] > tornFactor*least+tornMargin {
			products[i], passedOver[i] = -1, true
		}
	}
	return slices.Index(products, slices.Max(products)), passedOver
}
