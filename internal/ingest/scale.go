package ingest

import (
	"context"
	"math"
	"regexp"
	"slices"

	"gtsne/internal/base/digest"
	"gtsne/internal/ingest/about"
	"gtsne/matrix"
)

// Scales lists the choices of Options.Values.
var Scales = []string{"auto", "counts", "linear", "log", "log2", "log10", "z-scores", "coordinates"}

// statedScale returns the scale and the base that one of Scales stands for.
func statedScale(choice string) (about.Scale, float64) {
	if base, ok := map[string]float64{"log": math.E, "log2": 2, "log10": 10}[choice]; ok {
		return about.Log, base
	}
	return about.Scale(choice), 0
}

// componentsName matches the column, or the stem of the columns, in which a table holds principal components or a map.
var componentsName = regexp.MustCompile(`(?i)^((x_)?pc[as]?|gtsne)[_. ]?$`)

// markComponents describes a table's values as coordinates if their name says that they are.
func (r *Result) markComponents(name string) {
	if r.About.Scale == about.Unknown && componentsName.MatchString(name) {
		r.About.Scale, r.About.Space.Source = about.Coordinates, name
	}
}

// settleScale takes the user's word, then the file's, and then the look of the values.
func (j *job) settleScale(ctx context.Context, result *Result) (err error) {
	d := &result.About
	if j.Values != "" && j.Values != "auto" {
		d.Scale, d.Base = statedScale(j.Values)
	}
	if d.Scale == about.Unknown {
		*d, err = d.Judge(ctx, result.Values, result.meantAsCounts || j.Matrix == CountsMatrix)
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

// joinScales gives the result what the samples agree on, and warns where they differ, which would set them apart.
func (j *job) joinScales(samples []*sample, result *Result) {
	known := slices.DeleteFunc(slices.Clone(samples), func(s *sample) bool { return s.About.Scale == about.Unknown })
	if len(known) == 0 {
		return
	}
	first := known[0].About
	odd := slices.IndexFunc(known, func(s *sample) bool {
		d := s.About
		return d.Scale != first.Scale || d.Base*first.Base > 0 && d.Base != first.Base || d.Cofactor != first.Cofactor
	})
	switch {
	case odd >= 0:
		j.Warn("%s holds %s and %s holds %s, so the map may part the samples for that alone; give all of them on one "+
			"scale", known[0].name, first.Values(), known[odd].name, known[odd].About.Values())
	case slices.ContainsFunc(known, func(s *sample) bool { return s.About.Space != first.Space }):
		j.Warn("%s is joined as it is, which holds only if it was worked out on all samples together",
			first.Space.Source)
		result.About.Scale, result.About.Space.Source = about.Coordinates, first.Space.Source
	case len(known) == len(samples):
		d := &result.About
		d.Scale, d.Base, d.Cofactor, d.Space = first.Scale, first.Base, first.Cofactor, first.Space
	}
}
