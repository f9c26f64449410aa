package counts

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/ingest/about"
)

// Describe returns the description of data. One that no reader settled, as in an artifact of an earlier release or one
// that a program built, is settled here by the reader's rules.
func Describe(ctx context.Context, data *arrowio.Artifact) (about.Description, error) {
	d := data.About
	switch {
	case d.Scale != about.Unknown || data.Header().Cols == 0:
		return d, nil
	case data.Kind != arrowio.KindMatrix && data.Kind != "":
		d.Scale = about.Coordinates
		return d, nil
	case data.Extras[ExtraName] != nil:
		var r Recipe
		err := data.Extra(ExtraName, &r)
		return r.Describe(d), err
	}
	return d.Judge(ctx, data.Values, false)
}

// WarnIfRaw warns of data that should have been through normalize and has not.
func WarnIfRaw(data *arrowio.Artifact, warn func(string, ...any)) {
	// The few rows that are judged are soon read, and the stage's own pass meets any error again.
	switch d, _ := Describe(context.Background(), data); {
	case data.Extras[ExtraName] != nil:
	case d.Scale == about.Counts:
		warn("the values look like raw counts; normalise them with embed --counts or a normalize step")
	case d.Scale == about.Linear:
		warn("the values are large and skewed, so the few highest will shape the map; use embed --counts for " +
			"expression such as TPM, or --asinh 5 for mass cytometry (150 for flow), or a normalize step")
	}
}

// WarnOfDroplets warns if many rows have the few counts of an empty droplet, and reports whether it did.
// It takes a real cell's total from the rows that hold the top quarter of all counts, since empty ones can be nearly
// all the rows.
func (s Survey) WarnOfDroplets(warn func(string, ...any)) bool {
	const fullestDroplet, leastRatio, leastShare = 300, 10, .1
	totals := slices.Sorted(slices.Values(s.Totals))
	cell := stat.Quantile(.75, stat.Empirical, totals, totals)
	limit := math.Ceil(min(fullestDroplet, cell/leastRatio))
	empty, _ := slices.BinarySearch(totals, limit)
	if float64(empty) < leastShare*float64(len(totals)) || totals[empty-1] == 0 {
		return false
	}
	warn("%s of %s rows have under %g counts, where full cells have about %s; if they are empty droplets they will "+
		"crowd out the cells, so drop them with --min-genes 200, --min-counts %g or a filter step",
		english.Count(empty), english.Count(len(totals)), limit, english.Count(int64(cell)), limit)
	return true
}
