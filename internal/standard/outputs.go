package standard

import (
	"path/filepath"
	"slices"
	"strings"

	"gtsne/internal/base/fault"
	"gtsne/stages"
	"gtsne/stages/plot"
)

func outputOptions() []Option {
	table := file("output", "Write the map to FILE: .parquet, .arrow or .csv").common()
	table.Short, table.Extra = "o", false
	color := own("color", stages.Strings, "Colour the picture and the report by these labels or genes, a panel each")
	size := param(plot.Definition(), "size")
	split := own("split", stages.String, "Give each value of a label, such as the condition, a panel of its own")
	color.Extra, size.Extra, split.Extra, size.Value, split.Value = true, true, true, "WIDTH", "LABEL"
	return []Option{
		table,
		file("plot", "Draw the map in FILE: .png, .svg or .pdf").common(),
		color.common(),
		split,
		size,
		file("report", "Write a web page to explore the map and see its scores to FILE").common(),
		file("save_model", "Keep what gtsne transform needs in FILE: .arrow or .parquet"),
	}
}

func (b *builder) addOutputs() error {
	asked := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return b.given.String(name) != "" })
	}
	switch {
	case strings.EqualFold(filepath.Ext(b.given.String("output")), ".h5ad"):
		return fault.Input("gtsne writes no .h5ad file; write -o map.parquet, and add it to a copy of yours with\n" +
			"    python -m pygtsne attach map.parquet cells.h5ad -o mapped.h5ad")
	case b.given.Has("size") && !asked("plot", "qc", "dotplot"):
		return fault.Input("--size has no effect without --plot, --qc or --dotplot")
	case b.given.Has("color") && !asked("plot", "report"):
		return fault.Input("--color has no effect without --plot or --report")
	case b.given.Has("split") && !asked("plot", "report"):
		return fault.Input("--split has no effect without --plot or --report")
	}
	if path := b.given.String("output"); path != "" {
		b.Add("table", "export", b.withClusters(With{"map": "map", "data": b.labelled}), nil).Output = path
	}
	if path := b.given.String("plot"); path != "" {
		inputs := b.withClusters(With{"map": "map", "data": b.labelled})
		b.Add("picture", "plot", inputs, b.params("plot", b.only("color", "split"))).Output = path
	}
	if path := b.given.String("report"); path != "" {
		b.Add("scores", "evaluate", b.withClusters(With{"map": "map", "data": b.judged}), nil)
		inputs := b.withClusters(With{"map": "map", "data": b.judged, "scores": "scores"})
		if b.markers != "" {
			inputs["markers"] = b.markers
		}
		b.Add("report", "report", inputs, b.params("report", b.only("color", "split"))).Output = path
	}
	if path := b.given.String("save_model"); path != "" {
		inputs := b.withClusters(With{"data": b.modelled(), "affinity": "neighbors", "map": "map"})
		b.Add("model", "model", inputs, nil).Output = path
	}
	return nil
}
