// Package smooth averages each row with its neighbours in a graph, so that the large-scale layout agrees with a graph
// that was not made from the rows alone. BBKNN, for one, links batches that lie apart in the components.
package smooth

import (
	"context"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/geometry"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "smooth",
		Summary: "Average the components over a neighbour graph, so that the large-scale layout follows the graph.",
		Version: 1,
		Inputs: []stages.Input{
			{Name: "data", Help: "the principal components", Kinds: []arrowio.Kind{arrowio.KindComponents},
				Reads: stages.NoLabels},
			{Name: "affinity", Help: "P, from graph-affinity", Kinds: []arrowio.Kind{arrowio.KindAffinity},
				Reads: stages.NoLabels},
		},
		Params: []stages.Param{
			{Name: "steps", Type: stages.Int, Default: 2, Max: 100, Help: "how many times to average"},
		},
		Output: arrowio.KindComponents,
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 { return 8 * inputs["data"].Stored },
		Shape: func(_ context.Context, _ stages.Params, inputs map[string]arrowio.Header) arrowio.Header {
			return arrowio.Header{Rows: inputs["data"].Rows, Cols: inputs["data"].Cols}
		},
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			data := call.Inputs["data"]
			p, _ := call.Inputs["affinity"].Values.(*matrix.Sparse)
			x, err := Rows(ctx, data.Values, p, call.Params.Int("steps"))
			if err != nil {
				return stages.Result{}, err
			}
			result := data.Derive(arrowio.KindComponents, x)
			geometry.Mark(result, geometry.Of(data))
			return stages.Result{Artifact: result}, nil
		},
	}
}

// Rows replaces each row of x by the mean of its neighbours, weighted by the N x N affinities p, steps times over.
func Rows(ctx context.Context, x matrix.Matrix, p *matrix.Sparse, steps int) (*matrix.Dense, error) {
	for _, m := range []matrix.Matrix{x, p} {
		if _, err := points.Largest(ctx, m); err != nil {
			return nil, err
		}
	}
	now := matrix.ToDense(x)
	if p.Rows != now.Rows || p.Cols != now.Rows {
		return nil, fault.Input("the affinities are %d x %d, but the data has %d rows", p.Rows, p.Cols, now.Rows)
	}
	for range steps {
		next := matrix.NewDense(now.Shape())
		err := parallel.Ranges(ctx, now.Rows, 1024, func(_, from, to int) {
			for i := from; i < to; i++ {
				average(next.Row(i), now, p, i)
			}
		})
		if err != nil {
			return nil, err
		}
		now = next
	}
	return now, nil
}

func average(mean []float32, x *matrix.Dense, p *matrix.Sparse, i int) {
	neighbors, weights := p.Row(i)
	var total float32
	for _, weight := range weights {
		total += weight
	}
	if total <= 0 {
		copy(mean, x.Row(i))
		return
	}
	for k, j := range neighbors {
		share := weights[k] / total
		for c, value := range x.Row(int(j)) {
			mean[c] += float32(share * value) // the conversion keeps processors that would fuse the two from doing so
		}
	}
}
