package plot

import (
	"context"
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gtsne/stages/internal/canvas"
)

type dotStyle struct {
	pinned []int
	// diameter is a share of the map's longer side.
	diameter, opacity float64
	dpi               int
	vector            bool
}

func (d dotStyle) draw(ctx context.Context, c draw.Canvas, p *panel) {
	radius := p.unit * vg.Length(d.diameter)
	if d.vector {
		for _, row := range p.backToFront() {
			shade := p.coloring.Palette[p.coloring.Codes[row]]
			shade.A = uint8(255 * d.opacity)
			c.DrawGlyph(draw.GlyphStyle{Color: shade, Radius: radius, Shape: draw.CircleGlyph{}}, p.place(row))
		}
	} else {
		d.rasterize(ctx, c, p, radius)
	}
	// Strays often share a spot, and a million points may have thousands.
	ringed := map[image.Point]bool{}
	for _, row := range d.pinned {
		at := p.place(row)
		if spot := image.Pt(int(at.X/2), int(at.Y/2)); !ringed[spot] {
			ringed[spot] = true
			c.DrawGlyph(draw.GlyphStyle{Color: canvas.Ink, Radius: radius + 2, Shape: draw.RingGlyph{}}, at)
		}
	}
}

// rasterize paints the dots into one image, since filling a path for each takes too long at a million.
func (d dotStyle) rasterize(ctx context.Context, c draw.Canvas, p *panel, radius vg.Length) {
	// The image is snapped to the page's pixels, which keeps it sharp.
	pixel := vg.Inch / vg.Length(d.dpi)
	snap := func(v vg.Length) vg.Length { return vg.Length(math.Round(float64(v/pixel))) * pixel }
	box := vg.Rectangle{
		Min: vg.Point{X: snap(p.box.Min.X), Y: snap(p.box.Min.Y)},
		Max: vg.Point{X: snap(p.box.Max.X), Y: snap(p.box.Max.Y)},
	}
	img := image.NewRGBA(image.Rect(0, 0, int(box.Size().X/pixel+0.5), int(box.Size().Y/pixel+0.5)))
	for i := range img.Pix {
		img.Pix[i] = 255
	}
	for i, row := range p.backToFront() {
		if i%1024 == 0 && ctx.Err() != nil {
			return
		}
		at := p.place(row)
		paintDot(img, float64((at.X-box.Min.X)/pixel), float64((box.Max.Y-at.Y)/pixel), float64(radius/pixel),
			p.coloring.Palette[p.coloring.Codes[row]], d.opacity)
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
