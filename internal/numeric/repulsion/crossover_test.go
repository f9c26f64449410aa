package repulsion

import (
	"fmt"
	"math"
	"testing"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

// BenchmarkCrossover shows from how many points the mesh and the tree beat the exact sum.
func BenchmarkCrossover(b *testing.B) {
	team := parallel.NewTeam(b.Context())
	defer team.Close()
	for dims := 2; dims <= 3; dims++ {
		for _, n := range []int{1000, 2000, 3000, 4000, 6000} {
			// Finished maps are about twice the root of n across.
			y := matrix.ToDense(points.Scaled(testkit.Blobs(1, n, dims, 9, 4), math.Sqrt(float64(n))/10))
			masses := unevenMasses(n)
			fields := map[string]Field{"exact": NewExact(team, masses, dims), "tree": NewTree(team, masses, dims, .5),
				"mesh": NewMesh(team, masses, .4)}
			for _, name := range []string{"exact", "tree", "mesh"}[:5-dims] {
				b.Run(fmt.Sprintf("%d-D/%d/%s", dims, n, name), func(b *testing.B) {
					force := make([]float32, len(y.Data))
					for b.Loop() {
						fields[name].Sum(force, y.Data)
					}
				})
			}
		}
	}
}
