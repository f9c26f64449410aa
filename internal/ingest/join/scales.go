package join

import (
	"context"
	"errors"
	"math"
	"slices"

	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/storage"
	"gtsne/matrix"
)

func areCounts(values []float32) bool {
	return !slices.ContainsFunc(values, func(v float32) bool { return v < 0 || float64(v) != math.Trunc(float64(v)) })
}

// DoubtScales warns where only some samples were normalised, which would set them apart on the map.
func DoubtScales(ctx context.Context, j *job.Job, samples []*Sample) (mixed bool, err error) {
	const enough = 1 << 20
	var counted, others []string
	for _, s := range samples {
		err := firstValues(ctx, s.Values, func(values []float32) {
			if s.About.Scale == about.Counts || areCounts(values[:min(len(values), enough)]) {
				counted = append(counted, s.Name)
			} else {
				others = append(others, s.Name)
			}
		})
		if err != nil {
			return false, err
		}
	}
	if mixed = counted != nil && others != nil; mixed {
		j.Warn("the values are counts in %s but not in %s, so the map may part the samples for that alone; "+
			"give all of them on one scale", naming.Brief(counted), naming.Brief(others))
	}
	return mixed, nil
}

// JoinScales gives the result what the samples agree on, and warns where they differ, which would set them apart.
func JoinScales(j *job.Job, samples []*Sample, result *job.Result) {
	known := slices.DeleteFunc(slices.Clone(samples), func(s *Sample) bool { return s.About.Scale == about.Unknown })
	if len(known) == 0 {
		return
	}
	first := known[0].About
	odd := slices.IndexFunc(known, func(s *Sample) bool {
		d := s.About
		return d.Scale != first.Scale || d.Base*first.Base > 0 && d.Base != first.Base || d.Cofactor != first.Cofactor
	})
	switch {
	case odd >= 0:
		j.Warn("%s holds %s and %s holds %s, so the map may part the samples for that alone; give all of them on one "+
			"scale", known[0].Name, first.Values(), known[odd].Name, known[odd].About.Values())
	case slices.ContainsFunc(known, func(s *Sample) bool { return s.About.Space != first.Space }):
		j.Warn("%s is joined as it is, which holds only if it was worked out on all samples together",
			first.Space.Source)
		result.About.Scale, result.About.Space.Source = about.Coordinates, first.Space.Source
	case len(known) == len(samples):
		d := &result.About
		d.Scale, d.Base, d.Cofactor, d.Space = first.Scale, first.Base, first.Cofactor, first.Space
	}
}

// firstValues passes the values of the first block to look.
func firstValues(ctx context.Context, m matrix.Matrix, look func([]float32)) error {
	err := m.Blocks(ctx, func(_ int, block matrix.Matrix) error {
		look(storage.StoredValues(block))
		return job.ErrEnough
	})
	if errors.Is(err, job.ErrEnough) {
		return nil
	}
	return err
}
