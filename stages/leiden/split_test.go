package leiden

import (
	"testing"

	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

func TestTwoRareGroupsAreNotJoinedOverAFewEdges(t *testing.T) {
	// Two cliques of 12 beside two of 200. Modularity alone is highest with the small ones together.
	const small, large = 12, 200
	for tie, want := range map[int]int{4: 4, 60: 3} {
		x := matrix.NewDense(2*small+2*large, 2*small+2*large)
		link := func(i, j int) { x.Row(i)[j], x.Row(j)[i] = 1, 1 }
		first := 0
		for _, size := range []int{small, small, large, large} {
			for i := range size {
				for j := range i {
					link(first+i, first+j)
				}
			}
			first += size
		}
		for edge := range tie {
			link(edge%small, small+(edge+edge/small)%small)
		}
		if got, err := Cluster(t.Context(), testkit.Sparse(x), Options{}); err != nil || got.Count != want {
			t.Errorf("with %d edges between them: %d clusters, want %d; %v", tie, got.Count, want, err)
		}
	}
}
