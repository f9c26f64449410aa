package standard

import "gtsne/stages/leiden"

func clusterOptions() []Option {
	names := param(leiden.Definition(), "names_from")
	names.Name, names.Value = "names", "MAP"
	return []Option{
		toggle("leiden", "Cluster the rows, as the label leiden; --resolution, not --clusters, tunes it").common(),
		param(leiden.Definition(), "resolution"),
		names.described("Name each cluster after the cells that it shares with MAP, or with a table of ids and names"),
		file("save_clusters", "Write only the clusters to FILE: .csv, .parquet or .arrow"),
		file("markers", "Write the genes that mark each cluster or type to FILE: .csv or .parquet").common(),
	}
}

func (b *builder) addClusters() error {
	if b.given.Bool("leiden") || b.given.Has("resolution") || b.given.Has("names") || b.given.Has("save_clusters") {
		step := b.Add("leiden", "leiden", With{"affinity": "neighbors"}, b.params("leiden", b.only("seed")))
		step.Output = b.given.String("save_clusters")
		b.clusters = "leiden"
	}
	if path := b.given.String("markers"); path != "" || b.given.Has("dotplot") {
		inputs := b.withClusters(With{"data": b.genes()})
		if b.features != b.measured && b.genes() == b.measured {
			inputs["normalized"] = b.labelled
		}
		b.Add("markers", "markers", inputs, nil).Output = path
		b.markers = "markers"
	}
	return nil
}

// withClusters adds the input labels to a step's inputs, if there are clusters.
func (b *builder) withClusters(inputs With) With {
	if b.clusters != "" {
		inputs["labels"] = b.clusters
	}
	return inputs
}
