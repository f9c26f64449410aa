package standard

import (
	"slices"
	"strings"

	"gtsne/internal/base/fault"
	"gtsne/stages/harmony"
	"gtsne/stages/pca"
)

func geometryOptions() []Option {
	batch := param(harmony.Definition(), "batch")
	batch.Param.Required, batch.Value = false, "LABEL,..."
	return []Option{
		batch.common(),
		Choice("metric", "The distance between rows, for the whole map and its scores",
			"euclidean", "cosine", "correlation"),
		param(pca.Definition(), "components"),
		toggle("no_pca", "Find the neighbours by all the features; the components give only the large-scale layout"),
		toggle("distances", "The input is a square matrix of distances"),
	}
}

func (b *builder) addGeometry() error {
	if err := b.checkGeometry(); err != nil {
		return err
	}
	// The components carry the labels, so the steps that need only those let go of the input early.
	b.points, b.judged, b.labelled = "pcs", "pcs", "pcs"
	settings := b.metric()
	if b.searchesFeatures() {
		settings["check"] = false
	}
	if b.method() == "paper" && !b.given.Bool("distances") {
		settings["center"] = false
	}
	b.Add("pcs", "pca", With{"data": b.features}, b.params("pca", settings))
	// Swept methods are all judged in one space.
	if slices.Contains(b.methods, any("paper")) || b.searchesFeatures() && b.scored() {
		b.addJudged()
	}
	if b.given.Has("batch") {
		b.Add("corrected", "harmony", With{"data": "pcs"}, b.params("harmony", nil))
		b.points, b.judged, b.labelled = "corrected", "corrected", "corrected"
	}
	return nil
}

func (b *builder) scored() bool {
	return slices.ContainsFunc([]string{"report", "scores", "best"}, func(name string) bool {
		return b.given.String(name) != ""
	})
}

// addJudged gives the scores what the neighbours were found in: the same metric, and hardly any cut.
// The paper's method is judged as the paper does, on 50 centred components.
func (b *builder) addJudged() {
	wide := b.given.Bool("no_pca") || b.given.Bool("distances")
	b.Add("judged", "pca", With{"data": b.features}, Merged(b.metric(), With{"check": false, "wide": wide}))
	b.judged = "judged"
}

func (b *builder) checkGeometry() error {
	if b.given.Has("batch") && b.searchesFeatures() {
		return fault.Input("--batch corrects the components, but with --no-pca, --distances or --method paper the " +
			"neighbours do not come from those; leave out one of the two")
	}
	if !b.given.Bool("distances") {
		return nil
	}
	for _, other := range []struct {
		flag  string
		given bool
	}{
		{"--metric", b.given.Has("metric")},
		{"--save-model", b.given.Has("save_model")},
		{"--markers", b.given.Has("markers")},
		{"a step that filters or normalises", b.features != "cells"},
	} {
		if other.given {
			return fault.Input("%s needs features, and with --distances there are none; leave out one of the two",
				other.flag)
		}
	}
	return nil
}

// metric returns the setting that the steps pcs and neighbors share.
func (b *builder) metric() With {
	if b.given.Bool("distances") {
		return With{"metric": "precomputed"}
	}
	return b.only("metric")
}

// searchesFeatures reports whether the neighbours come from the input, and not from its components.
func (b *builder) searchesFeatures() bool {
	return b.given.Bool("no_pca") || b.given.Bool("distances") || b.method() == "paper"
}

// searched returns the step in whose rows the neighbours are found.
func (b *builder) searched() string {
	if b.searchesFeatures() {
		return b.features
	}
	return b.points
}

// modelled returns the step among whose rows new ones are placed.
func (b *builder) modelled() string {
	if b.given.Bool("no_pca") {
		return b.features
	}
	return b.points
}

// shareMetric makes an override of neighbors.metric hold for the whole map, as the option metric does.
func (d Draft) shareMetric(overrides []string) (shared []string) {
	const old, now = "neighbors.metric", "pcs.metric"
	at := slices.IndexFunc(d, func(step *Step) bool { return step.Name == "neighbors" })
	for _, override := range overrides {
		name, value, _ := strings.Cut(override, "=")
		switch {
		case name != old || at < 0:
			shared = append(shared, override)
		case !strings.HasPrefix(strings.TrimSpace(value), "["):
			shared = append(shared, override)
			for _, step := range d {
				setting := step.Name + ".metric="
				set := func(other string) bool { return strings.HasPrefix(other, setting) }
				if step.Stage == "pca" && !slices.ContainsFunc(overrides, set) {
					shared = append(shared, setting+value)
				}
			}
		case slices.Contains([]any{"pcs", "corrected"}, d[at].Inputs["data"]):
			// Two steps cannot share a sweep, but neighbours among components follow these.
			shared = append(shared, now+"="+value)
			delete(d[at].With, "metric")
			for _, step := range d {
				step.Output = strings.ReplaceAll(step.Output, "{"+old+"}", "{"+now+"}")
			}
		default:
			shared = append(shared, override)
		}
	}
	return shared
}
