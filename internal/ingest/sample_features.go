package ingest

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/matrix"
)

// ensemblID matches the id of a gene or transcript, and captures it without its version.
var ensemblID = regexp.MustCompile(`^(ENS[A-Z]*[GT]\d{6,})(\.\d+)?$`)

// matchFeatures names the features that all samples have, in the order of the first, and returns their columns in each.
// A gene that a sample lacks was not measured there: zeros in its place would set that sample apart.
func (j *job) matchFeatures(samples []*sample, result *Result) ([][]int32, error) {
	first := samples[0]
	columns := make([][]int32, len(samples))
	columns[0] = everyColumn(first.Values)
	shared := slices.Clone(columns[0])
	var renamed, byName []string
	for i, s := range samples[1:] {
		found, byID, err := findFeatures(first, s)
		if err != nil {
			return nil, inFile(s.path, err)
		}
		columns[i+1] = found
		shared = slices.DeleteFunc(shared, func(col int32) bool { return found[col] < 0 })
		if len(shared) == 0 {
			return nil, inFile(s.path, fmt.Errorf("it has none of the features of the samples before it: its own are "+
				"%s, and those of %s are %s", brief(s.Features), first.path, brief(first.Features)))
		}
		if !byID {
			byName = append(byName, s.name)
		}
		for _, col := range shared {
			if first.Features != nil && first.Features[col] != s.Features[found[col]] {
				renamed = append(renamed, first.Features[col]+"="+s.Features[found[col]])
			}
		}
	}
	for i, found := range columns {
		columns[i] = lists.Map(shared, func(col int32) int32 { return found[col] })
	}
	switch {
	case first.Features == nil:
		j.Note("the features have no names, and are matched by position")
		return columns, nil
	case byName == nil:
		j.Note("the features are matched by id")
	case len(byName) == len(samples)-1:
		j.Note("the features are matched by name")
	default:
		j.Note("the features are matched by id, but those of %s by name", brief(byName))
	}
	if renamed != nil {
		j.Note("some ids have another name in a later sample, and keep the one in %s: %s", first.name, brief(renamed))
	}
	result.Features = lists.Map(shared, func(col int32) string { return first.Features[col] })
	j.warnOfUnshared(samples, columns)
	return columns, nil
}

func everyColumn(m matrix.Matrix) []int32 {
	_, cols := m.Shape()
	columns := make([]int32, cols)
	for col := range columns {
		columns[col] = int32(col)
	}
	return columns
}

// findFeatures returns, for each feature of first, its column in s or -1.
func findFeatures(first, s *sample) (found []int32, byID bool, err error) {
	if first.Features == nil || s.Features == nil {
		_, want := first.Values.Shape()
		found = everyColumn(s.Values)
		switch {
		case first.Features != nil || s.Features != nil:
			err = fmt.Errorf("of it and %s only one names its features, so they cannot be matched", first.path)
		case len(found) != want:
			err = fmt.Errorf("it has %s and %s has %s, with no names to match them by",
				english.Some(len(found), "feature"), first.path, english.Count(want))
		}
		return found, false, err
	}
	found = slices.Repeat([]int32{-1}, len(first.Features))
	taken := make([]bool, len(s.Features))
	// pair matches the features that are still free and that it is allowed to, and counts them.
	pair := func(ours, theirs []string, allowed func(our, their int) bool) (paired int) {
		places := make(map[string][]int, len(theirs))
		for col, key := range theirs {
			if key != "" && !taken[col] {
				places[key] = append(places[key], col)
			}
		}
		for col, key := range ours {
			if free := places[key]; found[col] < 0 && len(free) > 0 && allowed(col, free[0]) {
				found[col], places[key] = int32(free[0]), free[1:]
				taken[free[0]] = true
				paired++
			}
		}
		return paired
	}
	ourIDs, theirIDs := first.ids(), s.ids()
	ids := pair(ourIDs, theirIDs, func(int, int) bool { return true })
	// Within one system of ids, two ids are two genes, whatever their names.
	names := pair(first.Features, s.Features, func(our, their int) bool {
		return ids == 0 || ourIDs[our] == "" || theirIDs[their] == ""
	})
	return found, ids > names, nil
}

// ids returns the id of each feature, without Ensembl's version. It is empty for a feature that has none.
func (r *Result) ids() []string {
	ids := make([]string, len(r.Features))
	copy(ids, r.FeatureIDs)
	for col, id := range ids {
		if id == "" {
			id = r.Features[col] // a name may be an id
		}
		if parts := ensemblID.FindStringSubmatch(id); parts != nil {
			ids[col] = parts[1]
		}
	}
	return ids
}

func (j *job) warnOfUnshared(samples []*sample, columns [][]int32) {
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
			losses = append(losses, fmt.Sprintf("%d of %s", n, s.name))
		}
	}
	if losses != nil {
		j.Warn("the samples differ in their features; the %s that all have are kept, which leaves out %s (%s)",
			english.Count(len(columns[0])), brief(losses), brief(lost))
	}
}

// reorderFeatures keeps the given columns of the values, in that order.
func (j *job) reorderFeatures(ctx context.Context, result *Result, columns []int32) error {
	if slices.Equal(columns, everyColumn(result.Values)) {
		return nil
	}
	if err := j.keepFeatures(ctx, result, columns); err != nil {
		return err
	}
	if m, ok := result.Values.(*matrix.Sparse); ok && !slices.IsSorted(columns) {
		return tidy(ctx, m, nil)
	}
	return nil
}
