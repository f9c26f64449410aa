package standard

import "gtsne/stages/subset"

func studyOptions() []Option {
	where := param(subset.Definition(), "where")
	where.Value = "EXPR"
	return []Option{
		where,
		param(subset.Definition(), "cells"),
		file("scores", "Write a row of scores for each map of a sweep to FILE: .csv or .parquet"),
		file("best", "Write the best map of a sweep to FILE: .parquet, .arrow or .csv"),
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
	if b.given.String("scores") != "" || b.given.String("best") != "" {
		b.addComparison()
	}
	return nil
}

func (b *builder) addComparison() {
	inputs := With{"map": "map", "scores": b.comparableScores()}
	b.Add("comparison", "compare", inputs, nil).Output = b.given.String("scores")
	if b.given.String("best") == "" {
		return
	}
	// The labels and the clusters may be swept too, and must be the winner's own.
	winning := func(name, input, step string) string {
		b.Add(name, "select", With{"comparison": "comparison", input: step}, nil)
		return name
	}
	inputs = With{"map": winning("best", "map", "map"), "data": winning("best_rows", "of", b.labelled)}
	if b.clusters != "" {
		inputs["labels"] = winning("best_clusters", "of", b.clusters)
	}
	b.Add("best_table", "export", inputs, nil).Output = b.given.String("best")
}

// comparableScores returns the step that scores the maps, which is the report's unless the components are swept.
// Fewer of those are easier to keep, so all maps are then held against the usual number.
func (b *builder) comparableScores() string {
	name := "scores"
	if b.Step(name) == nil && b.searchesFeatures() {
		b.addJudged()
	}
	judged := b.judged
	if _, swept := b.given["components"].(Sweep); swept && !b.searchesFeatures() {
		name, judged = "common_scores", "common_pcs"
		b.Add(judged, "pca", With{"data": b.features}, b.metric())
		if b.Step("corrected") != nil {
			b.Add("common_corrected", "harmony", With{"data": judged}, b.only("batch"))
			judged = "common_corrected"
		}
	}
	if b.Step(name) == nil {
		b.Add(name, "evaluate", b.withClusters(With{"map": "map", "data": judged}), nil)
	}
	return name
}
