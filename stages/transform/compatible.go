package transform

import (
	"context"
	"math"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/ingest/about"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/savedmodel"
)

// checkValues refuses new rows whose numbers mean something else than the reference's did. It returns the factor that
// takes them to the reference's logarithms, or 1.
func checkValues(ctx context.Context, reference *savedmodel.Model, data *arrowio.Artifact,
	options Options) (float64, error) {
	have, err := counts.Describe(ctx, data)
	if err != nil {
		return 0, err
	}
	want := reference.Loaded()
	if err := checkSpace(want, have, options); err != nil {
		return 0, err
	}
	ours, theirs := kindOf(want), kindOf(have)
	switch {
	case ours == about.Unknown || theirs == about.Unknown:
	case ours != theirs || want.Cofactor != have.Cofactor:
		return 0, fault.Input("the model was made from %s, and the new rows are %s. Give them in the same form: "+
			"--matrix chooses among those of an .h5ad file, and --values corrects what they were taken for",
			want.Values(), have.Values())
	case want.Base > 0 && have.Base > 0 && want.Base != have.Base:
		options.Note("the new rows are %s, and are converted to %s", have.Values(), want.Values())
		return math.Log(have.Base) / math.Log(want.Base), nil
	case want.Scale == about.ZScores && have.Scale == about.ZScores && reference.HasGenes():
		options.Warn("the model and the new rows are z-scores, which agree only if both were scaled by the same " +
			"means and deviations; a model of the counts or their logarithms has no such doubt")
	}
	return 1, nil
}

// kindOf joins the scales that their values alone cannot tell apart.
func kindOf(d about.Description) about.Scale {
	switch d.Scale {
	case about.Linear:
		return about.Counts
	case about.ZScores:
		return about.Coordinates
	}
	return d.Scale
}

// checkSpace refuses principal components of another fit, whose axes have nothing to do with the reference's. Other
// coordinates may come from one trained model, or from one table, so they only get a warning.
func checkSpace(want, have about.Description, options Options) error {
	const remedy = "Make the model from the genes (embed --counts, or --matrix X), and give transform the same " +
		"matrix. If one fit made both, --set map.same_space=true says so"
	isPCA := func(s about.Space) bool {
		key, inFile := strings.CutPrefix(strings.ToLower(s.Source), "obsm/")
		return s.Source == "pca" || inFile && strings.Contains(key, "pca")
	}
	switch none := (about.Space{}); {
	case options.SameSpace || want.Space == have.Space || have.Space == none:
	case want.Space == none && want.Scale != about.Unknown && kindOf(want) != about.Coordinates:
		// The scales differ, which makes the clearer error.
	case want.Space != none && (isPCA(want.Space) || isPCA(have.Space)):
		return fault.Input("the model is in the space of %s and the new rows in that of %s; components that were "+
			"fitted apart cannot be compared. %s", want.Space, have.Space, remedy)
	default:
		options.Warn("nothing shows that the new rows' %s is in the model's space; if it was fitted apart, the "+
			"places and labels mean nothing. %s", have.Space.Source, remedy)
	}
	return nil
}
