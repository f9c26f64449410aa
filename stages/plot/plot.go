// Package plot draws a map as a PNG or SVG picture.
package plot

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
)

const (
	defaultDPI, minDPI, maxDPI = 300, 50, 1200
	minPointSize, maxPointSize = 0.1, 10
	// maxVectorDots is the most dots that an SVG holds as shapes. More would stall an editor, so they become one image.
	maxVectorDots = 20_000

	side   = 5 * vg.Inch
	margin = vg.Length(8)
	line   = vg.Length(16)
)

// Options says how to draw. The zero value gives a PNG in one colour.
type Options struct {
	// Format is "png" or "svg".
	Format string
	// Color holds a category or a number for each point.
	Color *arrowio.Column
	Title string
	// Axes names the map's columns.
	Axes []string
	// PointSize is a factor on the dots' diameter.
	PointSize float64
	DPI       int
	// Warn, if set, hears of whatever the picture cannot show faithfully.
	Warn func(format string, args ...any)
}

// Draw returns a picture of N x 2 or N x 3 points, with equal scales on all axes.
func Draw(ctx context.Context, points *matrix.Dense, options Options) ([]byte, error) {
	if err := options.resolve(points); err != nil {
		return nil, err
	}
	coloring := figure.Uniform(points.Rows)
	if options.Color != nil {
		coloring = figure.ColorBy(*options.Color)
	}
	if coloring.Merged > 0 {
		options.Warn("%q has %d categories; all but the largest %d are grey",
			coloring.Name, coloring.Merged+figure.MaxCategories, figure.MaxCategories)
	}
	fitted, pinned := figure.Fit(points)
	panels := panelsOf(ctx, fitted, options.Axes)
	diameter, opacity := figure.Dot(points.Rows)
	style := dotStyle{
		coloring: coloring, pinned: pinned, diameter: diameter * options.PointSize, opacity: opacity, dpi: options.DPI,
		vector: options.Format == "svg" && points.Rows*len(panels) <= maxVectorDots,
	}

	key := newLegend(coloring)
	title, footnote := tidy(options.Title, 80), ""
	if options.Format == "png" && !hasGlyphs(append(key.texts(), title)) {
		options.Warn("the PNG's font lacks some characters of the legend or title; an SVG shows them")
	}
	var above, below vg.Length
	if title != "" {
		above = line + margin/2
	}
	if len(pinned) > 0 {
		below, footnote = line, fmt.Sprintf("%d far points are pinned at the edge and ringed.", len(pinned))
		if len(pinned) == 1 {
			footnote = "1 far point is pinned at the edge and ringed."
		}
		options.Warn("%s", footnote[:len(footnote)-1])
	}

	width := max(side+key.width(), face(11).Width(title)) + 2*margin
	page := newPage(options, width, side+above+below+2*margin)
	whole := draw.New(page)
	whole.FillPolygon(white, corners(whole.Rectangle))
	whole.FillText(face(11), vg.Point{X: margin, Y: whole.Max.Y - margin - 10}, title)
	whole.FillText(face(7), vg.Point{X: margin, Y: margin}, footnote)
	body := draw.Crop(whole, margin, -margin, margin+below, -margin-above)
	maps := draw.Crop(body, 0, side-body.Size().X, 0, 0)
	tiles := draw.Tiles{Rows: 1, Cols: 1}
	if len(panels) > 1 {
		tiles = draw.Tiles{Rows: 2, Cols: 2, PadX: margin, PadY: margin}
	}
	for i, p := range panels {
		p.draw(ctx, tiles.At(maps, i%2, i/2), style)
	}
	key.draw(draw.Crop(body, side, 0, 0, 0))
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var out bytes.Buffer
	if _, err := page.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("encoding the picture: %w", err)
	}
	if options.Format == "svg" {
		return mendSVG(out.Bytes()), nil
	}
	return out.Bytes(), nil
}

func (o *Options) resolve(points *matrix.Dense) error {
	o.Format, o.PointSize, o.DPI = cmp.Or(o.Format, "png"), cmp.Or(o.PointSize, 1), cmp.Or(o.DPI, defaultDPI)
	if o.Warn == nil {
		o.Warn = func(string, ...any) {}
	}
	if len(o.Axes) < points.Cols {
		o.Axes = []string{"GTSNE 1", "GTSNE 2", "GTSNE 3"}
	}
	switch {
	case o.Format != "png" && o.Format != "svg":
		return fault.Input("a picture's format is png or svg, not %q", o.Format)
	case points.Rows == 0 || points.Cols < 2 || points.Cols > 3:
		return fault.Input("cannot draw %d x %d values; a map has at least one row, and 2 or 3 columns", points.Rows,
			points.Cols)
	case o.Color != nil && o.Color.Len() != points.Rows:
		return fault.Input("label %q has %d rows and the map %d", o.Color.Name, o.Color.Len(), points.Rows)
	case o.DPI < minDPI || o.DPI > maxDPI:
		return fault.Input("dpi is %d; it must be from %d to %d", o.DPI, minDPI, maxDPI)
	case !(o.PointSize >= minPointSize && o.PointSize <= maxPointSize):
		return fault.Input("point_size is %g; it must be from %v to %v", o.PointSize, minPointSize, maxPointSize)
	}
	return coordinates.CheckFinite(points)
}

func newPage(options Options, width, height vg.Length) vg.CanvasWriterTo {
	if options.Format == "svg" {
		return vgsvg.New(width, height)
	}
	return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(options.DPI))}
}

// mendSVG corrects the type that vgsvg gives an embedded PNG, and names fonts for machines that lack Liberation.
// Labels cannot match: their quotes are escaped.
func mendSVG(svg []byte) []byte {
	svg = bytes.ReplaceAll(svg, []byte(`"data:image/jpg;`), []byte(`"data:image/png;`))
	return bytes.ReplaceAll(svg, []byte(`"font-family:Liberation Sans;`),
		[]byte(`"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))
}

func corners(r vg.Rectangle) []vg.Point {
	return []vg.Point{r.Min, {X: r.Max.X, Y: r.Min.Y}, r.Max, {X: r.Min.X, Y: r.Max.Y}}
}
