package standard

func figureOptions() []Option {
	return []Option{
		file("qc", "Draw each sample's quality, with the filter's limits, in FILE: .png, .svg or .pdf"),
		file("dotplot", "Draw the markers of each cluster or type as a dot plot in FILE: .png, .svg or .pdf"),
	}
}

// addFigures adds the pictures beside the map's own.
func (b *builder) addFigures() error {
	if path := b.given.String("qc"); path != "" {
		inputs := With{"data": b.unfilteredCounts()}
		if b.Step("filtered") != nil {
			inputs["filtered"] = "filtered"
		}
		b.Add("qc", "qc-plot", inputs, b.only("size")).Output = path
	}
	if path := b.given.String("dotplot"); path != "" {
		inputs := b.withClusters(With{"genes": b.genes(), "markers": b.markers})
		if normalized, given := b.Step(b.markers).Inputs["normalized"]; given {
			inputs["data"] = normalized
		}
		b.Add("dots", "dot-plot", inputs, b.only("size")).Output = path
	}
	return nil
}
