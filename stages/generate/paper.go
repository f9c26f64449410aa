package generate

import (
	"context"
	"math"
	"math/rand/v2"

	"gtsne/arrowio"
	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

const blockRows = 4096

// eachRow calls draw for every row in parallel. A row's draws depend on neither the threads nor the number of rows.
func eachRow(ctx context.Context, rows int, options Options, draw func(i int, rng *rand.Rand)) {
	// Table reports the context's error.
	_ = parallel.Ranges(ctx, rows, blockRows, func(_, from, to int) {
		rng := options.stream(1 + from/blockRows)
		for i := from; i < to; i++ {
			draw(i, rng)
		}
	})
}

// lines is one random walk with steps of deviation 6, taken from three starting points.
func lines(ctx context.Context, x *matrix.Dense, options Options) []arrowio.Column {
	names, steps := make([]string, x.Rows), make([]int64, x.Rows)
	for line, start := range []float64{0, 50, 160} {
		rng, name := options.stream(0), "line "+string(rune('1'+line))
		at := [3]float64{start, start, start}
		from, to := line*x.Rows/3, (line+1)*x.Rows/3
		for i := from; i < to && (i%blockRows != 0 || ctx.Err() == nil); i++ {
			names[i], steps[i] = name, int64(i-from)
			for j := range at {
				x.Row(i)[j] = float32(at[j])
				velocity := 6 * rng.NormFloat64()
				if options.AbsoluteVelocity {
					velocity = math.Abs(velocity)
				}
				at[j] += velocity
			}
		}
	}
	return []arrowio.Column{{Name: "line", Values: names}, {Name: "step", Values: steps}}
}

// blobs is five Gaussians of deviation 1, centred at random in a cube of side 20.
func blobs(ctx context.Context, x *matrix.Dense, options Options) []arrowio.Column {
	blobNames := []string{"blob 1", "blob 2", "blob 3", "blob 4", "blob 5"}
	centres, rng := matrix.NewDense(len(blobNames), x.Cols), options.stream(0)
	for at := range centres.Data {
		centres.Data[at] = 20*rng.Float32() - 10
	}
	names := make([]string, x.Rows)
	eachRow(ctx, x.Rows, options, func(i int, rng *rand.Rand) {
		names[i] = blobNames[i%centres.Rows]
		for j, centre := range centres.Row(i % centres.Rows) {
			x.Row(i)[j] = centre + float32(rng.NormFloat64())
		}
	})
	return []arrowio.Column{{Name: "blob", Values: names}}
}

// swissRoll is a sheet of height 21 wound one and a half times.
func swissRoll(ctx context.Context, x *matrix.Dense, options Options) []arrowio.Column {
	angles := make([]float64, x.Rows)
	eachRow(ctx, x.Rows, options, func(i int, rng *rand.Rand) {
		angles[i] = math.Pi * (1.5 + 3*rng.Float64())
		sin, cos := math.Sincos(angles[i])
		copy(x.Row(i), []float32{float32(angles[i] * cos), 21 * rng.Float32(), float32(angles[i] * sin)})
	})
	return []arrowio.Column{{Name: "angle", Values: angles}}
}

// sphere is uniform on the surface of the unit sphere.
func sphere(ctx context.Context, x *matrix.Dense, options Options) []arrowio.Column {
	latitudes, longitudes := make([]float64, x.Rows), make([]float64, x.Rows)
	eachRow(ctx, x.Rows, options, func(i int, rng *rand.Rand) {
		height, turn := 2*rng.Float64()-1, math.Pi*(2*rng.Float64()-1)
		radius := math.Sqrt(1 - height*height)
		sin, cos := math.Sincos(turn)
		copy(x.Row(i), []float32{float32(radius * cos), float32(radius * sin), float32(height)})
		latitudes[i], longitudes[i] = math.Asin(height)*180/math.Pi, turn*180/math.Pi
	})
	return []arrowio.Column{{Name: "latitude", Values: latitudes}, {Name: "longitude", Values: longitudes}}
}
