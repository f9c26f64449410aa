package plot

import (
	"context"
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/stages/internal/figure"
)

type dotStyle struct {
	coloring figure.Coloring
	pinned   []int
	// diameter is a share of the panel's width.
	diameter, opacity float64
	dpi               int
	vector            bool
}

// dots is the plot.Plotter of a panel's points.
type dots struct {
	ctx context.Context
	panel
	dotStyle
}

func (d dots) Plot(c draw.Canvas, chart *plot.Plot) {
	toX, toY := chart.Transforms(&c)
	place := func(row int) vg.Point {
		x, y := d.at(row)
		return vg.Point{X: toX(x), Y: toY(y)}
	}
	radius := c.Size().X * vg.Length(d.diameter) / 2
	if d.vector {
		for _, row := range d.order {
			shade := d.coloring.Palette[d.coloring.Codes[row]]
			shade.A = uint8(255 * d.opacity)
			c.DrawGlyph(draw.GlyphStyle{Color: shade, Radius: radius, Shape: draw.CircleGlyph{}}, place(row))
		}
	} else {
		d.rasterize(c, place, radius)
	}
	// Strays often share a spot, and a million points may have thousands.
	ringed := map[image.Point]bool{}
	for _, row := range d.pinned {
		at := place(row)
		if spot := image.Pt(int(at.X/2), int(at.Y/2)); !ringed[spot] {
			ringed[spot] = true
			c.DrawGlyph(draw.GlyphStyle{Color: ink, Radius: radius + 2, Shape: draw.RingGlyph{}}, at)
		}
	}
}

// rasterize paints the dots into one image, since filling a path for each takes too long at a million.
func (d dots) rasterize(c draw.Canvas, place func(row int) vg.Point, radius vg.Length) {
	// The image is snapped to the page's pixels, which keeps it sharp, and inset to keep the axes whole.
	pixel := vg.Inch / vg.Length(d.dpi)
	snap := func(v vg.Length) vg.Length { return vg.Length(math.Round(float64(v/pixel))) * pixel }
	box := vg.Rectangle{Min: vg.Point{X: snap(c.Min.X + 1), Y: snap(c.Min.Y + 1)},
		Max: vg.Point{X: snap(c.Max.X), Y: snap(c.Max.Y)}}
	img := image.NewRGBA(image.Rect(0, 0, int(box.Size().X/pixel+0.5), int(box.Size().Y/pixel+0.5)))
	for i := range img.Pix {
		img.Pix[i] = 255
	}
	for i, row := range d.order {
		if i%1024 == 0 && d.ctx.Err() != nil {
			return
		}
		at := place(row)
		paintDot(img, float64((at.X-box.Min.X)/pixel), float64((box.Max.Y-at.Y)/pixel), float64(radius/pixel),
			d.coloring.Palette[d.coloring.Codes[row]], d.opacity)
	}
	c.DrawImage(box, img)
}

func paintDot(img *image.RGBA, x, y, radius float64, shade color.NRGBA, opacity float64) {
	edge := radius + 0.5
	box := image.Rect(int(x-edge), int(y-edge), int(x+edge)+1, int(y+edge)+1).Intersect(img.Rect)
	for row := box.Min.Y; row < box.Max.Y; row++ {
		for col := box.Min.X; col < box.Max.X; col++ {
			dx, dy := float64(col)+0.5-x, float64(row)+0.5-y
			cover := edge - math.Sqrt(dx*dx+dy*dy)
			if cover <= 0 {
				continue
			}
			weight := int(256 * opacity * min(cover, 1))
			pixel := img.Pix[img.PixOffset(col, row):][:3]
			for k, value := range [3]uint8{shade.R, shade.G, shade.B} {
				pixel[k] = uint8((int(pixel[k])*(256-weight) + int(value)*weight + 128) >> 8)
			}
		}
	}
}
