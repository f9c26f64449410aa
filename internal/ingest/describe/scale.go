package describe

import (
	"context"
	"math"
	"regexp"
	"strings"

	"gtsne/internal/base/digest"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/job"
	"gtsne/matrix"
)

// statedScale returns the scale and the base that one of Scales stands for.
func statedScale(choice string) (about.Scale, float64) {
	if base, ok := map[string]float64{"log": math.E, "log2": 2, "log10": 10}[choice]; ok {
		return about.Log, base
	}
	return about.Scale(choice), 0
}

// componentsName matches the column, or the stem of the columns, in which a table holds principal components or a map.
var componentsName = regexp.MustCompile(`(?i)^((x_)?pc[as]?|gtsne)[_. ]?$`)

// MarkComponents describes a table's values as coordinates if their name says that they are.
func MarkComponents(r *job.Result, name string) {
	if r.About.Scale == about.Unknown && componentsName.MatchString(name) {
		r.About.Scale, r.About.Space.Source = about.Coordinates, name
	}
}

// SettleScale takes the user's word, then the file's, and then the look of the values.
func SettleScale(ctx context.Context, j *job.Job, result *job.Result) (err error) {
	d := &result.About
	// Beside components in obsm, the user speaks of the genes, which another step reads.
	if j.Values != "" && j.Values != "auto" && !strings.HasPrefix(d.Space.Source, "obsm/X_") {
		d.Scale, d.Base = statedScale(j.Values)
	}
	if d.Scale == about.Unknown {
		*d, err = d.Judge(ctx, result.Values, result.MeantAsCounts || j.Matrix == job.CountsMatrix)
	}
	if d.Scale != about.Coordinates {
		d.Space = about.Space{}
		return err
	}
	if d.Space.Source == "" {
		d.Space.Source = result.Origin
	}
	if dense, ok := result.Values.(*matrix.Dense); ok && d.Space.Digest == "" {
		// The first row is enough to tell two fits apart, and a file that was cut short keeps it.
		d.Space.Digest = digest.Floats(dense.Data[:min(len(dense.Data), dense.Cols)])
	}
	return nil
}
