// Package gtsne maps high-dimensional data to two or three dimensions.
package gtsne

import (
	"gtsne/stages"
	"gtsne/stages/command"
	"gtsne/stages/compare"
	"gtsne/stages/dotplot"
	"gtsne/stages/evaluate"
	"gtsne/stages/export"
	"gtsne/stages/filter"
	"gtsne/stages/generate"
	"gtsne/stages/graphaffinity"
	"gtsne/stages/harmony"
	"gtsne/stages/kmeans"
	"gtsne/stages/knnaffinity"
	"gtsne/stages/leiden"
	"gtsne/stages/load"
	"gtsne/stages/macroaffinity"
	"gtsne/stages/markers"
	"gtsne/stages/model"
	"gtsne/stages/normalize"
	"gtsne/stages/optimize"
	"gtsne/stages/pca"
	"gtsne/stages/plot"
	"gtsne/stages/pseudobulk"
	"gtsne/stages/qcplot"
	"gtsne/stages/report"
	"gtsne/stages/smooth"
	"gtsne/stages/subset"
	"gtsne/stages/transform"
)

// Stages returns every stage, in the order of a typical pipeline.
func Stages() []stages.Definition {
	return []stages.Definition{
		load.Definition(),
		generate.Definition(),
		filter.Definition(),
		subset.Definition(),
		normalize.Definition(),
		pca.Definition(),
		harmony.Definition(),
		kmeans.Definition(),
		knnaffinity.Definition(),
		graphaffinity.Definition(),
		smooth.Definition(),
		macroaffinity.Definition(),
		optimize.Definition(),
		leiden.Definition(),
		markers.Definition(),
		pseudobulk.Definition(),
		evaluate.Definition(),
		compare.Definition(),
		compare.SelectDefinition(),
		export.Definition(),
		plot.Definition(),
		qcplot.Definition(),
		dotplot.Definition(),
		report.Definition(),
		model.Definition(),
		transform.Definition(),
		command.Definition(),
	}
}
