package kmeans

import (
	"context"
	"math"

	"gtsne/arrowio"
	"gtsne/internal/format/packed"
	"gtsne/internal/numeric/points"
	"gtsne/stages"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "kmeans",
		Summary: "Find the centroids whose layout the map keeps.",
		Version: 3,
		Inputs: []stages.Input{
			{Name: "data", Help: "the rows, usually principal components",
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents},
				Reads: stages.NoLabels},
		},
		Params: []stages.Param{
			{Name: "clusters", Type: stages.Int, Min: 2, Max: 2000, Auto: "90, at most a tenth of the rows, at least 3",
				Help: "the number of centroids, K; at most half the rows"},
			{Name: "seed", Type: stages.Int, Default: 0, Min: 0, Max: math.MaxUint32,
				Help: "seed of the k-means++ start"},
		},
		Output:  arrowio.KindCentroids,
		Resolve: resolve,
		Memory: func(params stages.Params, inputs map[string]arrowio.Header) int64 {
			data := inputs["data"]
			training := min(data.Rows, trainingRows*params.Int("clusters"))
			return points.DenseBytes(data.Rows, data.Cols, data.Sparse) + 4*int64(training)*int64(data.Cols) +
				24*int64(data.Rows)
		},
		Shape: func(_ context.Context, _ stages.Params, inputs map[string]arrowio.Header) arrowio.Header {
			return arrowio.Header{Rows: inputs["data"].Rows}
		},
		Run: run,
	}
}

func resolve(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	rows := inputs["data"].Rows
	params.Fill("clusters", defaultClusters(rows))
	if asked, most := params.Int("clusters"), max(3, rows/2); asked > most {
		warn("clusters lowered from %d to %d: the data has %d rows", asked, most, rows)
		params["clusters"] = most
	}
	return points.EnoughRows(rows)
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	data, asked := call.Inputs["data"], call.Params.Int("clusters")
	centroids, cluster, err := Cluster(ctx, data.Values, Options{Clusters: asked, Seed: call.Params.Int("seed")})
	if err != nil {
		return stages.Result{}, err
	}
	if centroids.Rows < asked {
		call.Warn("clusters lowered from %d to %d: the data has no more different rows", asked, centroids.Rows)
	}
	numbers := make([]int64, len(cluster))
	for i, c := range cluster {
		numbers[i] = int64(c)
	}
	result := data.Derive(arrowio.KindCentroids, nil)
	result.Labels = []arrowio.Column{{Name: "cluster", Values: numbers}}
	return stages.Result{Artifact: result}, result.SetExtra("centroids", packed.Of(centroids))
}
