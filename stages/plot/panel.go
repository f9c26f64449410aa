package plot

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/internal/base/lists"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/figure"
)

// panel is one view of a map in one colouring.
type panel struct {
	view
	coloring figure.Coloring
	title    string
	// part names the rows that a panel of a split map shows, and outline is where the whole map lies behind them.
	part    string
	outline *outline
	// gene sets the title in italics.
	gene bool
	// retitled says that the title is the picture's, and not the name of the colouring.
	retitled bool
	// keyed says whether the panel explains its colours. Of several views in the same colours, one does.
	keyed bool

	naming naming
	spots  []figure.Spot

	// The layout sets the rest. The points lie in box, with unit to each step of 1 from its centre.
	box     vg.Rectangle
	unit    vg.Length
	tags    []tag
	tagSize vg.Length
	key     legend
	// cornered says whether the panel shows its axes. One of several is framed, or a cluster at its edge could seem to
	// belong to the next.
	cornered, framed bool
}

func (p *panel) place(row int) vg.Point {
	at := p.flat.Row(row)
	return canvas.Centre(p.box).Add(vg.Point{X: vg.Length(at[0]), Y: vg.Length(at[1])}.Scale(p.unit))
}

// backToFront puts high numbers on top, and missing ones at the bottom.
func (p *panel) backToFront() []int {
	if p.coloring.Scale == nil {
		return p.order
	}
	var byCode [figure.RampSteps + 1][]int
	for _, row := range p.order {
		level := (int(p.coloring.Codes[row]) + 1) % len(byCode)
		byCode[level] = append(byCode[level], row)
	}
	return slices.Concat(byCode[:]...)
}

func (p *panel) draw(ctx context.Context, c draw.Canvas, style dotStyle, size vg.Length) {
	style.draw(ctx, c, p)
	if p.framed {
		c.StrokeLines(draw.LineStyle{Color: canvas.Rule, Width: 0.4}, append(canvas.Corners(p.box), p.box.Min))
	}
	p.drawOutline(c)
	p.drawHeading(c, size)
	drawTags(c, p.tags, p.tagSize)
	p.key.draw(c)
	switch {
	case !p.cornered:
	case p.axes == nil:
		p.drawTripod(c, size)
	default:
		p.drawCorner(c, size)
	}
}

// drawHeading writes the title and, after it in a split map, the panel's part.
func (p *panel) drawHeading(c draw.Canvas, size vg.Length) {
	title, part := canvas.Bold(size+1), canvas.Face(size)
	if p.gene {
		title = canvas.Italic(title)
	}
	room, rest := p.box.Size().X, p.part
	if rest != "" && p.title != "" {
		rest = " · " + rest
	}
	rest = canvas.Within(part, rest, max(0.6*room, room-title.Width(p.title)))
	first := canvas.Within(title, p.title, room-part.Width(rest))
	at := vg.Point{X: canvas.Centre(p.box).X - (title.Width(first)+part.Width(rest))/2, Y: p.box.Max.Y + 0.9*size}
	canvas.Write(c, title, at, draw.XLeft, first)
	canvas.Write(c, part, at.Add(vg.Point{X: title.Width(first)}), draw.XLeft, rest)
}

// drawCorner draws the axes as two short arrows. A map's units mean nothing, so they have no ticks.
func (p *panel) drawCorner(c draw.Canvas, size vg.Length) {
	style, pen := canvas.Face(size-1), draw.LineStyle{Color: canvas.Ink, Width: 0.6}
	room := min(p.box.Size().X, p.box.Size().Y) - 6
	names := lists.Map(p.axes, func(axis string) string { return canvas.Within(style, canvas.Tidy(axis, 30), room) })
	length := max(4*size, style.Width(names[0]), style.Width(names[1])) + 5
	origin := p.box.Min
	c.StrokeLines(pen, []vg.Point{origin.Add(vg.Point{Y: length}), origin, origin.Add(vg.Point{X: length})})
	for _, d := range []vg.Point{{X: 1}, {Y: 1}} {
		base, side := origin.Add(d.Scale(length)), vg.Point{X: d.Y, Y: d.X}.Scale(size/5)
		c.FillPolygon(canvas.Ink, []vg.Point{base.Add(side), base.Add(d.Scale(size / 2)), base.Sub(side)})
	}
	canvas.Write(c, style, origin.Add(vg.Point{X: 1, Y: -0.75 * size}), draw.XLeft, names[0])
	style.Rotation = math.Pi / 2
	canvas.Write(c, style, origin.Add(vg.Point{X: -0.75 * size, Y: 1}), draw.XLeft, names[1])
}

func (p *panel) drawTripod(c draw.Canvas, size vg.Length) {
	origin := p.box.Min.Add(vg.Point{X: size, Y: size})
	for j := range 3 {
		direction := vg.Point{X: vg.Length(p.basis[0][j]), Y: vg.Length(p.basis[1][j])}
		end := origin.Add(direction.Scale(2 * size))
		c.StrokeLines(draw.LineStyle{Color: canvas.Ink, Width: 0.6}, []vg.Point{origin, end})
		canvas.Write(c, canvas.Face(size-1), end.Add(direction.Scale(0.7*size)), draw.XCenter, string(rune('1'+j)))
	}
}
