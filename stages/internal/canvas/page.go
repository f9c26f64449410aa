// Package canvas is the paper that every picture is drawn on: its formats, size, text and scales.
package canvas

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/machine"
	"gtsne/stages"
)

const (
	// Margin is kept free around a picture.
	Margin = vg.Length(5)
	// LeastLetter is the smallest text that journals take.
	LeastLetter = vg.Length(5)
	// MaxPixels bounds the memory of a picture.
	MaxPixels = 250e6
	// bytesPerPixel covers the page, and the layers of dots that are laid on it.
	bytesPerPixel = 12
)

// Page is a picture before it is drawn.
type Page struct {
	Format string
	Size   vg.Point
	DPI    int
	// Images says that an SVG or PDF holds pixels too.
	Images bool
	// Texts are the user's words on it. Warn hears of letters that the font lacks.
	Texts []string
	Warn  stages.Printf
}

// Draw returns the file of what paint draws on a white page.
func (p Page) Draw(ctx context.Context, paint func(draw.Canvas)) ([]byte, error) {
	width, height := p.Size.X.Dots(float64(p.DPI)), p.Size.Y.Dots(float64(p.DPI))
	if p.Images || p.Format == "png" {
		pixels := fmt.Sprintf("%.0f x %.0f pixels", width, height)
		if width*height > MaxPixels {
			return nil, fault.Input("the picture would have %s; lower dpi or size", pixels)
		}
		if err := machine.Claim(ctx, int64(bytesPerPixel*width*height), pixels+" (lower dpi or size)"); err != nil {
			return nil, err
		}
	}
	if p.Format != "svg" && !hasGlyphs(p.Texts) {
		p.Warn("the %s's font lacks some characters of the legend or title; an SVG shows them",
			strings.ToUpper(p.Format))
	}
	page := p.blank()
	c := draw.New(page)
	c.FillPolygon(White, Corners(c.Rectangle))
	paint(c)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var out bytes.Buffer
	if _, err := page.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("encoding the picture: %w", err)
	}
	switch p.Format {
	case "svg":
		return mendSVG(out.Bytes()), nil
	case "png":
		return withResolution(out.Bytes(), p.DPI), nil
	}
	return out.Bytes(), nil
}

func (p Page) blank() vg.CanvasWriterTo {
	switch p.Format {
	case "svg":
		return vgsvg.New(p.Size.X, p.Size.Y)
	case "pdf":
		return newPDF(p.Size)
	}
	return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(p.Size.X, p.Size.Y), vgimg.UseDPI(p.DPI))}
}

// mendSVG corrects the type that vgsvg gives an embedded PNG, and names fonts for machines that lack Liberation.
// Labels cannot match: their quotes are escaped.
func mendSVG(svg []byte) []byte {
	const family = `"font-family:Liberation Sans`
	svg = bytes.ReplaceAll(svg, []byte(`"data:image/jpg;`), []byte(`"data:image/png;`))
	return bytes.ReplaceAll(svg, []byte(family+";"), []byte(family+",Arial,Helvetica,sans-serif;"))
}

// withResolution adds a pHYs chunk after a PNG's header, from which other programs take its size on paper.
func withResolution(png []byte, dpi int) []byte {
	const headerEnd, inMetres = 33, 1
	order, perMetre := binary.BigEndian, uint32(math.Round(float64(dpi)/0.0254))
	chunk := append(order.AppendUint32(order.AppendUint32([]byte("pHYs"), perMetre), perMetre), inMetres)
	length, sum := order.AppendUint32(nil, uint32(len(chunk)-4)), order.AppendUint32(nil, crc32.ChecksumIEEE(chunk))
	return slices.Concat(png[:headerEnd], length, chunk, sum, png[headerEnd:])
}
