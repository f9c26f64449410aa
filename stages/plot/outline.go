package plot

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/stages/internal/canvas"
)

// outline is the edge of a map, as line segments from -1 to 1. Grey dots for the other parts would pass for cells
// that lack a gene.
type outline struct{ segments [][]vg.Point }

// outlineOf traces where the smoothed number of points crosses a low level, by marching squares.
func outlineOf(v view) *outline {
	const reach, level, border = 3, 0.6, 4
	side := min(140, max(50, int(1.5*math.Sqrt(float64(v.flat.Rows)))))
	width, step := side+2*border+1, 2/float64(side)
	density := make([]float64, width*width)
	for i := range v.flat.Rows {
		x, y := (float64(v.flat.Row(i)[0])+1)/step+border, (float64(v.flat.Row(i)[1])+1)/step+border
		for row := int(y) - reach + 1; row <= int(y)+reach; row++ {
			for col := int(x) - reach + 1; col <= int(x)+reach; col++ {
				// Only the crossing matters, so squares that are far above it take no more.
				if at := &density[row*width+col]; *at < 8*level {
					dx, dy := float64(col)-x, float64(row)-y
					*at += math.Exp(-(dx*dx + dy*dy) / 2)
				}
			}
		}
	}
	o, around := new(outline), [5][2]int{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}}
	for square := range (width - 1) * (width - 1) {
		col, row := square%(width-1), square/(width-1)
		var crossings []vg.Point
		for k, from := range around[:4] {
			to := around[k+1]
			a, b := density[(row+from[1])*width+col+from[0]], density[(row+to[1])*width+col+to[0]]
			if (a < level) != (b < level) {
				along := func(origin, j int) vg.Length {
					at := float64(origin+from[j]-border) + (level-a)/(b-a)*float64(to[j]-from[j])
					return vg.Length(at*step - 1)
				}
				crossings = append(crossings, vg.Point{X: along(col, 0), Y: along(row, 1)})
			}
		}
		o.segments = slices.AppendSeq(o.segments, slices.Chunk(crossings, 2))
	}
	return o
}

func (p *panel) drawOutline(c draw.Canvas) {
	if p.outline == nil {
		return
	}
	inside, centre := draw.Canvas{Canvas: c, Rectangle: p.box}, canvas.Centre(p.box)
	var path vg.Path
	for _, segment := range p.outline.segments {
		from, to := centre.Add(segment[0].Scale(p.unit)), centre.Add(segment[1].Scale(p.unit))
		if inside.Contains(from) && inside.Contains(to) {
			path.Move(from)
			path.Line(to)
		}
	}
	c.SetLineStyle(draw.LineStyle{Color: color.Gray{Y: 0xa0}, Width: 0.3})
	c.Stroke(path)
}
