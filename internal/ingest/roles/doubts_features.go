package roles

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
)

var metadataName = regexp.MustCompile(`(?i)^(n_?(counts?|genes?|umis?|features?)([_.].*)?|(log1p_)?total_counts.*|` +
	`log1p_n_genes.*|(pct|percent)[_.].*|(leiden|louvain).*|.*clusters?([_.].*)?|.*_snn_res\..*|labels?|class|target|` +
	`category|group|batch|(sample|donor|patient)([_.]?id)?|.*_ids?|cell_?type|digit|phase|.*doublet.*|` +
	`(s|g2m)[_.]score|size_?factors?|.*pseudotime|time(point|stamp)?|day|year|orig\.ident|(x_)?(umap|tsne)_?[0-3])$`)

// Below this many rows, a column's values say too little about it.
const rowsToJudge = 20

// DoubtFeatures warns of a wide table's features that look like metadata.
func DoubtFeatures(ctx context.Context, j *job.Job, result *job.Result) error {
	rows, cols := result.Values.Shape()
	columns, err := profiles(ctx, result.Values)
	if err != nil {
		return err
	}
	if rows >= rowsToJudge && cols == 3 && result.ID.Values == nil && columns[0].whole && columns[1].whole &&
		j.Layout != "wide" {
		j.Warn("the three columns are taken as features; if they are a cell, a gene and a value, pass --layout long")
	}
	var total float64
	var fractional, whole, named int
	isNamed := lists.Map(result.Features, metadataName.MatchString)
	for col, p := range columns {
		total += p.variance
		if !p.whole {
			fractional++
		} else if p.variance > 0 {
			whole++
		}
		if isNamed[col] {
			named++
		}
	}
	series, inSeries := numberedSeries(result.Features)
	var suspects []string
	var reason string
	for col, p := range columns {
		switch {
		case isNamed[col] && named < cols:
			reason = "has a name that is usual for metadata"
		case inSeries != nil && !inSeries[col]:
			reason = fmt.Sprintf("is not one of the %s columns", series+"*")
		case rows < rowsToJudge:
			continue
		case p.counts && cols > 1:
			reason = "only counts the rows"
		case p.whole && p.variance > 0 &&
			(whole == 1 && fractional >= 2 || whole <= naming.BriefItems && fractional >= 10*whole):
			reason = "holds whole numbers among fractions"
		case cols >= 8 && p.variance > 0.95*total:
			reason = fmt.Sprintf("has %.1f%% of all the variance and so decides the map", 100*p.variance/total)
		default:
			continue
		}
		suspects = append(suspects, result.Features[col])
	}
	exclusions := "!" + strings.Join(suspects[:min(len(suspects), naming.BriefItems)], ",!")
	if len(suspects) == 1 {
		j.Warn("%q is taken as a feature, but it %s; if it is a label, pass --features '%s'",
			suspects[0], reason, exclusions)
	} else if len(suspects) > 1 {
		j.Warn("%s are taken as features, but look like metadata; if they are labels, pass --features '%s'",
			naming.Brief(suspects), exclusions)
	}
	return nil
}

// numberedSeries finds the names such as PC1, PC2 and so on, if most are of one such series.
func numberedSeries(names []string) (stem string, member []bool) {
	stemOf := func(name string) string { return strings.TrimRight(name, "0123456789") }
	stem = stemOf(names[len(names)/2])
	members := 0
	member = lists.Map(names, func(name string) bool {
		if name == stem || stemOf(name) != stem {
			return false
		}
		members++
		return true
	})
	if members < 3 || members <= 2*(len(names)-members) || len(names)-members > naming.BriefItems {
		return "", nil
	}
	return stem, member
}
