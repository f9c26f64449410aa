package transform

import (
	"fmt"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/ingest/about"
	"gtsne/stages/internal/savedmodel"
)

const absent = about.Absent

// matchFeatures returns the column of data that holds each feature of the reference, or absent.
func matchFeatures(reference *savedmodel.Model, data *arrowio.Artifact, options Options) ([]int32, error) {
	wanted, have := reference.Features(), data.FeatureSet()
	matching, err := about.Match(wanted, have)
	if err != nil {
		return nil, fault.Input("the new rows have %d features and the model %d; without names in both, they can "+
			"only be matched by position", have.Count, wanted.Count)
	}
	sources := matching.Columns
	if matching.ByPosition {
		if wanted.Named() || have.Named() {
			options.Warn("only one of the model and the new rows names its features, so they are matched by position")
		} else if reference.HasGenes() && (wanted.Numbered || have.Numbered) {
			options.Warn("the genes are only numbered, so they are matched by position; nothing shows that they agree")
		}
		return sources, nil
	}
	names := reference.Names()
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
			examples(have.Keys()))
	case float64(len(missing)) > options.MaxMissing*float64(len(used)):
		return nil, fault.Input("%s, and max_missing allows a share of %g; name the features alike in both, or raise "+
			"it (--set map.max_missing=%.2f)",
			lack, options.MaxMissing, min(1, float64(len(missing))/float64(len(used))+0.005))
	case len(missing) > 0:
		options.Warn("%s; each counts as its mean in the reference", lack)
	}
	matched, how := matching.ByID+matching.ByName, "name"
	if matching.ByID > 0 {
		how = fmt.Sprintf("id (%d) or name (%d)", matching.ByID, matching.ByName)
	}
	options.Note("matched %d features by %s; %d others of the new rows are not in the model", matched, how,
		have.Count-matched)
	return sources, nil
}

func examples(names []string) string {
	const shown = 5
	if len(names) > shown {
		names = append(slices.Clip(names[:shown]), "...")
	}
	return strings.Join(names, ", ")
}
