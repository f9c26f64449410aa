package transform

import (
	"fmt"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/savedmodel"
)

const absent = -1

// matchFeatures returns the column of data that holds each feature of the reference, or absent.
// A repeated name is matched in the order of its occurrences.
func matchFeatures(reference *savedmodel.Model, data *arrowio.Artifact, options Options) ([]int32, error) {
	count, names := reference.Features()
	cols := data.Header().Cols
	if names == nil || data.Features == nil {
		if cols != count {
			return nil, fault.Input("the new rows have %d features and the model %d; without names in both, they can "+
				"only be matched by position", cols, count)
		}
		if names != nil || data.Features != nil {
			options.Warn("only one of the model and the new rows names its features, so they are matched by position")
		}
		return counts.AllGenes(count), nil
	}
	columns := make(map[string][]int32, cols)
	for j, name := range data.Features {
		columns[name] = append(columns[name], int32(j))
	}
	sources, ignored := make([]int32, count), cols
	for feature, name := range names {
		sources[feature] = absent
		if unmatched := columns[name]; len(unmatched) > 0 {
			sources[feature], columns[name] = unmatched[0], unmatched[1:]
			ignored--
		}
	}
	used := reference.Used()
	var missing []string
	for _, feature := range used {
		if sources[feature] == absent {
			missing = append(missing, names[feature])
		}
	}
	lack := fmt.Sprintf("the new rows lack %d of the model's %d features (%s)", len(missing), len(used),
		examples(missing))
	switch {
	case len(missing) == len(used):
		return nil, fault.Input("%s; theirs are %s. Name the features alike in both, and check --transpose", lack,
			examples(data.Features))
	case float64(len(missing)) > options.MaxMissing*float64(len(used)):
		return nil, fault.Input("%s, and max_missing allows a share of %g; name the features alike in both, or raise "+
			"it (--set map.max_missing=%.2f)",
			lack, options.MaxMissing, min(1, float64(len(missing))/float64(len(used))+0.005))
	case len(missing) > 0:
		options.Warn("%s; each counts as its mean in the reference", lack)
	}
	options.Note("matched %d features by name; %d others of the new rows are not in the model", cols-ignored, ignored)
	return sources, nil
}

func examples(names []string) string {
	const shown = 5
	if len(names) > shown {
		names = append(slices.Clip(names[:shown]), "...")
	}
	return strings.Join(names, ", ")
}
