package normalize

import (
	"path"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/ingest/about"
	"gtsne/stages/internal/counts"
)

// eligibleGenes returns the genes that the options let into the result. Cells holds how many cells have each.
func eligibleGenes(features about.Features, cells []int, options Options) ([]int32, error) {
	excluded, err := excludedGenes(features, options)
	if err != nil {
		return nil, err
	}
	genes := slices.DeleteFunc(counts.AllGenes(features.Count), func(j int32) bool { return excluded[j] })
	if count := features.Count - len(genes); count > 0 {
		options.Note("left out %s by name; they still count in each cell's total", english.Some(count, "gene"))
	}
	before := len(genes)
	genes = slices.DeleteFunc(genes, func(j int32) bool { return cells[j] < options.MinCells })
	if count := before - len(genes); count > 0 {
		options.Note("left out %s that fewer than %s have", english.Some(count, "gene"),
			english.Some(options.MinCells, "cell"))
	}
	if len(genes) == 0 {
		return nil, fault.Input("exclude_genes and min_cells (%d) leave no gene", options.MinCells)
	}
	return genes, nil
}

// excludedGenes matches names and ids in any case, so that one pattern serves man and mouse.
func excludedGenes(features about.Features, options Options) ([]bool, error) {
	excluded, keys := make([]bool, features.Count), features.Keys()
	for _, pattern := range options.ExcludeGenes {
		if _, err := path.Match(pattern, ""); err != nil {
			return nil, fault.Input("exclude_genes: %q is no name or pattern such as MT-* or RP[SL]*", pattern)
		}
		found := false
		for at, key := range keys {
			if fits, _ := path.Match(strings.ToUpper(pattern), strings.ToUpper(key)); fits {
				excluded[at%features.Count], found = true, true
			}
		}
		if !found {
			options.Warn("exclude_genes: no gene's name or id fits %q", pattern)
		}
	}
	return excluded, nil
}
