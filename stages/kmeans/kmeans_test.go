package kmeans

import (
	"testing"

	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

func TestClusterEndsAtAFixedPointOfLloyd(t *testing.T) {
	x := testkit.Blobs(1, 500, 9, 5, 3)
	centroids, cluster, err := Cluster(t.Context(), x, Options{Clusters: 50})
	if err != nil || centroids.Rows != 50 {
		t.Fatal(centroids, err)
	}
	sums, members := make([]float64, len(centroids.Data)), make([]float64, centroids.Rows)
	for i, c := range cluster {
		own := testkit.Squared(x.Row(i), centroids.Row(int(c)))
		for other := range centroids.Rows {
			if testkit.Squared(x.Row(i), centroids.Row(other))*1.0001 < own {
				t.Fatalf("row %d is in cluster %d, but %d is nearer", i, c, other)
			}
		}
		members[c]++
		for j, value := range x.Row(i) {
			sums[int(c)*x.Cols+j] += float64(value)
		}
	}
	for i := range sums {
		sums[i] /= members[i/x.Cols]
	}
	if err := testkit.RelativeError(centroids.Data, sums); err > 1e-6 {
		t.Errorf("the centroids are off their clusters' means by %g", err)
	}
}

func TestTheStartFindsEveryBlobAndTheOutlier(t *testing.T) {
	x := testkit.Blobs(2, 6000, 5, 8, 300)
	x.Row(5999)[0] = 1e7
	for seed := range 5 {
		_, cluster, err := Cluster(t.Context(), x, Options{Clusters: 9, Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		seen := map[int32]bool{cluster[5999]: true}
		for i, c := range cluster[:5999] {
			seen[c] = true
			if c != cluster[i%8] {
				t.Fatalf("seed %d splits blob %d", seed, i%8)
			}
		}
		if len(seen) != 9 {
			t.Errorf("seed %d uses %d clusters for 8 blobs and an outlier", seed, len(seen))
		}
	}
}

func TestFewDifferentRowsGiveFewCentroids(t *testing.T) {
	x := &matrix.Dense{Rows: 8, Cols: 1, Data: []float32{1, 2, 1, 2, 1, 2, 1, 1}}
	if centroids, _, err := Cluster(t.Context(), x, Options{Clusters: 4}); err != nil || centroids.Rows != 2 {
		t.Errorf("got %v, %v", centroids, err)
	}
}
