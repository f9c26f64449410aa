package plot

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// panel is one flat view of a map.
type panel struct {
	points *matrix.Dense
	// basis holds the directions of the view's right and up.
	basis [2][3]float64
	// order lists the rows from back to front.
	order []int
	// axes has two names, or three in the oblique view, which shows them on a tripod.
	axes []string
}

// panelsOf returns a 2-D map as it is, and a 3-D map from a corner and along each axis.
func panelsOf(ctx context.Context, places *matrix.Dense, axes []string) []panel {
	x, y, z := [3]float64{1, 0, 0}, [3]float64{0, 1, 0}, [3]float64{0, 0, 1}
	if places.Cols == 2 {
		// Shuffled, so that no category covers another for being last in the file.
		return []panel{{places, [2][3]float64{x, y}, points.Shuffled(places.Rows, places.Rows), axes[:2]}}
	}
	view := func(right, up [3]float64, names ...string) panel {
		towards := [3]float64{right[1]*up[2] - right[2]*up[1], right[2]*up[0] - right[0]*up[2],
			right[0]*up[1] - right[1]*up[0]}
		order, depth := make([]int, places.Rows), make([]float64, places.Rows)
		for i := range order {
			order[i], depth[i] = i, along(towards, places.Row(i))
		}
		if ctx.Err() == nil {
			slices.SortFunc(order, func(a, b int) int { return cmp.Compare(depth[a], depth[b]) })
		}
		return panel{places, [2][3]float64{right, up}, order, names}
	}
	sinTurn, cosTurn := math.Sincos(35 * math.Pi / 180)
	sinTilt, cosTilt := math.Sincos(25 * math.Pi / 180)
	return []panel{
		view(x, y, axes[0], axes[1]),
		view(z, y, axes[2], axes[1]),
		view(x, z, axes[0], axes[2]),
		view([3]float64{cosTurn, 0, -sinTurn}, [3]float64{-sinTurn * sinTilt, cosTilt, -cosTurn * sinTilt},
			axes[:3]...),
	}
}

func along(direction [3]float64, point []float32) float64 {
	sum := 0.0
	for j, value := range point {
		sum += direction[j] * float64(value)
	}
	return sum
}

func (p panel) at(row int) (x, y float64) {
	return along(p.basis[0], p.points.Row(row)), along(p.basis[1], p.points.Row(row))
}

func (p panel) draw(ctx context.Context, c draw.Canvas, style dotStyle) {
	chart := plot.New()
	chart.BackgroundColor = nil
	oblique := len(p.axes) == 3
	for i, axis := range []*plot.Axis{&chart.X, &chart.Y} {
		// A map's units mean nothing, so the axes have no ticks.
		axis.Tick.Marker, axis.Tick.Length, axis.Padding = plot.ConstantTicks{}, 0, 0
		axis.Label.TextStyle.Font, axis.Label.TextStyle.Color, axis.Label.Padding = face(9).Font, ink, 3
		axis.Color, axis.Width = rule, 0.6
		axis.Min, axis.Max = -1, 1
		if !oblique {
			axis.Label.Text = tidy(p.axes[i], 30)
		}
	}
	if oblique {
		chart.HideAxes()
	}
	area := chart.DataCanvas(c)
	reach := 1.0
	for row := range p.points.Rows {
		x, y := p.at(row)
		reach = max(reach, math.Abs(x), math.Abs(y))
	}
	// One scale for both axes, with room for the outermost dots.
	size := area.Size()
	unit := min(size.X, size.Y) / vg.Length(2*reach*(1.05+style.diameter))
	chart.X.Max, chart.Y.Max = float64(size.X/unit)/2, float64(size.Y/unit)/2
	chart.X.Min, chart.Y.Min = -chart.X.Max, -chart.Y.Max
	chart.Add(dots{ctx, p, style})
	chart.Draw(c)
	if oblique {
		p.drawTripod(area)
	}
}

func (p panel) drawTripod(c draw.Canvas) {
	origin := c.Min.Add(vg.Point{X: 16, Y: 16})
	style := face(7)
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	for j := range 3 {
		direction := vg.Point{X: vg.Length(p.basis[0][j]), Y: vg.Length(p.basis[1][j])}
		c.StrokeLines(draw.LineStyle{Color: rule, Width: 0.6}, []vg.Point{origin, origin.Add(direction.Scale(16))})
		c.FillText(style, origin.Add(direction.Scale(22)), string(rune('1'+j)))
	}
}
