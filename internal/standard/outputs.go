package standard

func outputOptions() []Option {
	table := file("output", "Write the map to FILE: .parquet, .arrow or .csv").common()
	table.Short, table.Extra = "o", false
	return []Option{
		table,
		file("plot", "Draw the map in FILE: .png or .svg").common(),
		file("report", "Write a web page with the map and its scores to FILE").common(),
		file("save_model", "Keep what gtsne transform needs in FILE: .arrow or .parquet"),
	}
}

func (b *builder) addOutputs() error {
	if path := b.given.String("output"); path != "" {
		b.Add("table", "export", b.withClusters(With{"map": "map", "data": b.labelled}), nil).Output = path
	}
	if path := b.given.String("plot"); path != "" {
		b.Add("picture", "plot", With{"map": "map", "data": b.labelled}, b.params("plot", nil)).Output = path
	}
	if path := b.given.String("report"); path != "" {
		b.Add("scores", "evaluate", With{"map": "map", "data": b.judged}, nil)
		inputs := With{"map": "map", "data": b.judged, "scores": "scores"}
		b.Add("report", "report", inputs, b.params("report", nil)).Output = path
	}
	if path := b.given.String("save_model"); path != "" {
		inputs := b.withClusters(With{"data": b.modelled(), "affinity": "neighbors", "map": "map"})
		b.Add("model", "model", inputs, nil).Output = path
	}
	return nil
}
