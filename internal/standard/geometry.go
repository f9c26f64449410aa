package standard

import "gtsne/stages/pca"

func geometryOptions() []Option {
	return []Option{
		param(pca.Definition(), "components"),
	}
}

func (b *builder) addGeometry() error {
	// The components carry the labels, so the steps that need only those let go of the input early.
	b.points, b.judged, b.labelled = "pcs", "pcs", "pcs"
	var defaults With
	if b.method() == "paper" {
		defaults = With{"center": false}
		b.judged = b.features // the scores need centred components
	}
	b.Add("pcs", "pca", With{"data": b.features}, b.params("pca", defaults))
	return nil
}
