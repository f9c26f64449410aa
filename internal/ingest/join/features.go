package join

import (
	"context"
	"fmt"
	"slices"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/storage"
	"gtsne/matrix"
)

// MatchFeatures names the features that all samples have, in the order of the first, and returns their columns in each.
// A gene that a sample lacks was not measured there: zeros in its place would set that sample apart.
func MatchFeatures(j *job.Job, samples []*Sample, result *job.Result) ([][]int32, error) {
	first := samples[0]
	columns := make([][]int32, len(samples))
	columns[0] = everyColumn(first.Values)
	shared := slices.Clone(columns[0])
	// known gains the ids that only later samples have.
	known := first.FeatureSet()
	known.IDs = append(make([]string, 0, known.Count), known.IDs...)[:known.Count]
	var renamed, byName []string
	for i, s := range samples[1:] {
		match, err := matchSamples(first, s)
		columns[i+1] = match.Columns
		shared = slices.DeleteFunc(shared, func(col int32) bool { return match.Columns[col] == about.Absent })
		if err != nil || len(shared) == 0 {
			return nil, misfit(samples, i+1)
		}
		if match.ByID <= match.ByName {
			byName = append(byName, s.Name)
		}
		for _, col := range shared {
			theirs := match.Columns[col]
			if first.Features != nil && first.Features[col] != s.Features[theirs] {
				renamed = append(renamed, first.Features[col]+"="+s.Features[theirs])
			}
			if known.IDs[col] == "" && s.About.IDs != nil {
				known.IDs[col] = s.About.IDs[theirs]
			}
		}
	}
	for i, found := range columns {
		columns[i] = lists.Pick(found, shared)
	}
	result.Features = first.Features
	result.About.IDs, result.About.Types, result.About.Numbered = known.IDs, known.Types, known.Numbered
	result.NameFeatures(shared)
	switch {
	case len(samples) == 1:
	case first.Features == nil:
		j.Note("the features have no names, and are matched by position")
	case !first.FeatureSet().Named():
		j.Warn("the features are only numbered, and are matched by position; that holds only if every sample has " +
			"the same genes in the same order")
	case byName == nil:
		j.Note("the features are matched by id")
	case len(byName) == len(samples)-1:
		j.Note("the features are matched by name")
	default:
		j.Note("the features are matched by id, but those of %s by name", naming.Brief(byName))
	}
	if renamed != nil {
		j.Note("some ids have another name in a later sample, and keep the one in %s: %s", first.Name,
			naming.Brief(renamed))
	}
	if first.Features != nil {
		warnOfUnshared(j, samples, columns)
	}
	return columns, nil
}

// matchSamples finds the features of one sample in another.
func matchSamples(ours, theirs *Sample) (about.Matching, error) {
	wanted, have := ours.FeatureSet(), theirs.FeatureSet()
	match, err := about.Match(wanted, have)
	switch {
	case wanted.Named() != have.Named() || (wanted.Names == nil) != (have.Names == nil):
		err = fmt.Errorf("of it and %s only one names its features, so they cannot be matched", ours.Path)
	case err != nil:
		err = fmt.Errorf("it has %s and %s has %s, with no names to match them by",
			english.Some(have.Count, "feature"), ours.Path, english.Count(wanted.Count))
	case !match.ByPosition && match.ByID+match.ByName == 0:
		err = fmt.Errorf("it has none of the features of %s: its own are %s, and the other's are %s", ours.Path,
			naming.Brief(have.Names), naming.Brief(wanted.Names))
	}
	return match, err
}

// oddOne returns, of the samples up to last, the one that has least in common with either of the next two.
func oddOne(samples []*Sample, last int) int {
	odd, least := last, 2.
	for i := last; i >= 0; i-- {
		share := 0.
		for step := 1; step <= min(2, len(samples)-1); step++ {
			if match, err := matchSamples(samples[(i+step)%len(samples)], samples[i]); err == nil {
				found := slices.DeleteFunc(slices.Clone(match.Columns), func(c int32) bool { return c == about.Absent })
				share = max(share, float64(len(found))/float64(len(match.Columns)))
			}
		}
		if share < least {
			odd, least = i, share
		}
	}
	return odd
}

// misfit explains why no feature is left after sample last, which need not be the one to blame.
func misfit(samples []*Sample, last int) error {
	odd, other := oddOne(samples, last), samples[0]
	if odd == 0 {
		other = samples[1]
	}
	_, err := matchSamples(other, samples[odd])
	if err == nil {
		err = fmt.Errorf("it has none of the features that the other samples share: its own are %s",
			naming.Brief(samples[odd].Features))
	}
	return job.InFile(samples[odd].Path, err)
}

func everyColumn(m matrix.Matrix) []int32 {
	_, cols := m.Shape()
	columns := make([]int32, cols)
	for col := range columns {
		columns[col] = int32(col)
	}
	return columns
}

func warnOfUnshared(j *job.Job, samples []*Sample, columns [][]int32) {
	var losses, lost []string
	listed := map[string]bool{}
	for i, s := range samples {
		kept := make([]bool, len(s.Features))
		for _, col := range columns[i] {
			kept[col] = true
		}
		for col, name := range s.Features {
			if !kept[col] && !listed[name] {
				listed[name], lost = true, append(lost, name)
			}
		}
		if n := len(s.Features) - len(columns[i]); n > 0 {
			losses = append(losses, fmt.Sprintf("%d of %s", n, s.Name))
		}
	}
	// A few symbols, such as C3 and F8, are the same in two species.
	if len(lost) > 4*len(columns[0]) && len(samples) > 2 {
		j.Warn("most features are lost, and %s has least in common with the other samples; check its species and "+
			"how it names its genes", samples[oddOne(samples, len(samples)-1)].Name)
	}
	if losses != nil {
		j.Warn("the samples differ in their features; the %s that all have are kept, which leaves out %s (%s)",
			english.Count(len(columns[0])), naming.Brief(losses), naming.Brief(lost))
	}
}

// ReorderFeatures keeps the given columns of the values, in that order.
func ReorderFeatures(ctx context.Context, j *job.Job, result *job.Result, columns []int32) error {
	if slices.Equal(columns, everyColumn(result.Values)) {
		return nil
	}
	if err := storage.KeepFeatures(ctx, j, result, columns); err != nil {
		return err
	}
	if m, ok := result.Values.(*matrix.Sparse); ok && !slices.IsSorted(columns) {
		return storage.Tidy(ctx, m, nil)
	}
	return nil
}
