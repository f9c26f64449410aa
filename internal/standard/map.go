package standard

import (
	"cmp"
	"slices"
	"strings"

	"gtsne/internal/base/fault"
	"gtsne/internal/run/params"
	"gtsne/stages"
	"gtsne/stages/kmeans"
	"gtsne/stages/knnaffinity"
	"gtsne/stages/optimize"
)

func mapOptions() []Option {
	optimizer := optimize.Definition()
	like := own("like", stages.Path, "Keep the layout of an earlier map, for the rows that share its ids")
	like.Value = "MAP"
	return []Option{
		Choice("method", "The loss and the schedule", "scale-free", "paper", "tsne"),
		param(optimizer, "alpha").common(),
		param(optimizer, "beta"),
		param(optimizer, "density"),
		param(optimizer, "dims"),
		param(optimizer, "seed").described("The seed of k-means and Leiden, and of the start where that is random"),
		like,
		param(knnaffinity.Definition(), "perplexity").common(),
		param(kmeans.Definition(), "clusters").described("The number of centroids that hold the layout; " +
			"for clusters of cells, use --leiden"),
	}
}

func (b *builder) method() string { return cmp.Or(b.given.String("method"), "scale-free") }

func (b *builder) addMap() error {
	if b.given.Has("like") {
		b.Add("earlier", "load", nil, With{"path": b.given["like"]})
	}
	err := b.addMethod()
	if err == nil && b.given.Has("like") {
		b.Step("map").Inputs["like"] = "earlier"
	}
	return err
}

func (b *builder) addMethod() error {
	switch b.method() {
	case "paper":
		b.addPaper()
	case "tsne":
		return b.addTSNE()
	default:
		b.addScaleFree()
	}
	return nil
}

func (b *builder) addScaleFree() {
	// Below this size the whole P costs little, and other methods and depths of pruning can share it.
	prune, from := optimize.EarlyPrune()
	b.addNeighbors(With{"prune": prune, "prune_from": from})
	b.addCentroids(nil)
	b.Add("macro", "macro-affinity", With{"data": b.points, "centroids": "centroids"}, nil)
	settings := b.params("optimize", nil)
	delete(settings, "seed") // the start is not random
	b.Add("map", "optimize", With{"affinity": "neighbors", "init": b.points, "macro": "macro"}, settings)
}

// leavePruningToMap keeps the whole P where the map's prune is overridden, which could not bring back what the search
// has left out. An override of the search's own pruning stands.
func (d Draft) leavePruningToMap(overrides []string) {
	sets := func(prefix string) bool {
		return slices.ContainsFunc(overrides, func(override string) bool { return strings.HasPrefix(override, prefix) })
	}
	if neighbors := d.Step("neighbors"); neighbors != nil && sets("map.prune=") && !sets("neighbors.prune") {
		delete(neighbors.With, "prune")
		delete(neighbors.With, "prune_from")
	}
}

func (b *builder) addTSNE() error {
	for _, name := range []string{"alpha", "beta", "clusters"} {
		if b.given.Has(name) && params.Format(b.given[name]) != "0" {
			return fault.Input("--%s has no effect with --method tsne, which has no terms for the "+
				"large-scale layout", name)
		}
	}
	b.addNeighbors(nil)
	b.Add("map", "optimize", With{"affinity": "neighbors", "init": b.points},
		b.params("optimize", With{"alpha": 0, "beta": 0}))
	return nil
}

func (b *builder) addPaper() {
	b.addCentroids(With{"clusters": 90})
	search := With{"search": "vptree"}
	if b.given.Bool("distances") {
		search = nil
	}
	b.addNeighbors(search)
	b.Add("macro", "macro-affinity", With{"data": b.points, "centroids": "centroids"},
		Merged(With{"model": "paper"}, b.only("dims")))
	b.Add("map", "optimize", With{"affinity": "neighbors", "macro": "macro"}, b.params("optimize", nil))
}

func (b *builder) addNeighbors(defaults With) {
	b.Add("neighbors", "knn-affinity", With{"data": b.searched()},
		b.params("knn-affinity", Merged(defaults, b.metric())))
}

func (b *builder) addCentroids(defaults With) {
	b.Add("centroids", "kmeans", With{"data": b.points}, b.params("kmeans", Merged(defaults, b.only("seed"))))
}
