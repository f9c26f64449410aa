package standard

import "gtsne/stages/subset"

func studyOptions() []Option {
	where := param(subset.Definition(), "where")
	where.Value = "EXPR"
	return []Option{
		where,
		param(subset.Definition(), "cells"),
		file("pseudobulk", "Write the summed counts of each sample and cell type to FILE: .csv or .parquet"),
	}
}

// addSubset follows the filter and comes before genes are chosen. A step that it adds becomes b.measured.
func (b *builder) addSubset() error {
	if rules := b.params("subset", nil); len(rules) > 0 {
		b.Add("subset", "subset", With{"data": b.measured}, rules)
		b.measured = "subset"
	}
	return nil
}

// addStudy adds the steps that compare a sweep's members or sum up samples. It follows the outputs.
func (b *builder) addStudy() error {
	if path := b.given.String("pseudobulk"); path != "" {
		b.Add("pseudobulk", "pseudobulk", b.withClusters(With{"data": b.rawCounts()}), nil).Output = path
	}
	return nil
}
