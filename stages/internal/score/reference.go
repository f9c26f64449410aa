package score

import (
	"context"

	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/stages/pca"
)

// Width returns the most components that maps of the data are judged against. Components count in full: were they cut
// again, the groups that only the later ones set apart would pass for false.
func Width(data arrowio.Header) int {
	if data.Kind == arrowio.KindComponents {
		return max(Components, data.Cols)
	}
	return Components
}

// ReferenceOf is Reference for an artifact, with as many components as Width says.
func ReferenceOf(ctx context.Context, data *arrowio.Artifact) (*matrix.Dense, error) {
	width := Width(data.Header())
	if width == Components {
		return Reference(ctx, data.Values)
	}
	components, _, err := pca.Fit(ctx, data.Values, pca.Options{Components: width})
	return components, err
}
