// Package describe settles a result's description, by the rules of package about, and reports what was read.
package describe

import (
	"fmt"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
)

// SetListed takes the features of a file that has a list each of names, ids and types.
func SetListed(r *job.Result, names, ids, types []string) {
	r.Features, _ = naming.Uniqued(names)
	r.About.IDs, r.About.Types, r.About.Numbered = about.RealIDs(ids, names), types, about.AreNumbers(names)
}

// SetTabled takes the features from a table such as var.
func SetTabled(j *job.Job, result *job.Result, table about.Table) error {
	f, namedBy, err := table.Features()
	if namedBy != "" {
		j.Note("the genes are named by var's column %q, in place of its index", namedBy)
		f.Names, _ = naming.Uniqued(f.Names)
	}
	result.Features = f.Names
	result.About.IDs, result.About.Types, result.About.Numbered = f.IDs, f.Types, f.Numbered
	return err
}

// OfOneType returns the columns of the modality that is asked for, or else of the genes. It returns nil for all.
func OfOneType(j *job.Job, types []string) ([]int32, error) {
	kinds := slices.Compact(slices.Sorted(slices.Values(types)))
	others := slices.DeleteFunc(slices.Clone(kinds), about.IsGene)
	wanted := about.IsGene
	switch {
	case j.Modality != "" && types == nil:
		return nil, nil // read refuses it
	case j.Modality != "":
		kind, err := ChooseModality(j.Modality, kinds)
		if err != nil {
			return nil, err
		}
		wanted = func(other string) bool { return other == kind }
	case len(others) == 0 || len(kinds) == 1 || naming.HasPositive(j.Features):
		return nil, nil
	case len(others) == len(kinds):
		return nil, fmt.Errorf("it has no genes, but %s; choose one, as with --modality '%s'", naming.Brief(kinds),
			kinds[0])
	}
	var kept []int32
	for col, kind := range types {
		if wanted(kind) {
			kept = append(kept, int32(col))
		}
	}
	if j.Modality == "" {
		j.Note("left out %s that are not genes (%s); --modality '%s' maps those alone",
			english.Some(len(types)-len(kept), "feature"), naming.Brief(others), others[0])
	}
	return kept, nil
}

// ChooseModality takes a name in any case, or the start of only one.
func ChooseModality(asked string, kinds []string) (string, error) {
	lower := lists.Map(kinds, strings.ToLower)
	if k := slices.Index(lower, strings.ToLower(asked)); k >= 0 {
		return kinds[k], nil
	}
	fitting := slices.DeleteFunc(slices.Clone(kinds), func(kind string) bool {
		return !strings.HasPrefix(strings.ToLower(kind), strings.ToLower(asked))
	})
	if len(fitting) != 1 {
		return "", fmt.Errorf("it has no modality %q; choose from %s", asked, naming.Brief(kinds))
	}
	return fitting[0], nil
}
