package plot

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

var formats = []string{"png", "svg", "pdf"}

func newPage(options Options, size vg.Point) vg.CanvasWriterTo {
	switch options.Format {
	case "svg":
		return vgsvg.New(size.X, size.Y)
	case "pdf":
		return newPDF(size)
	}
	return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(options.DPI))}
}

func encode(page vg.CanvasWriterTo, options Options) ([]byte, error) {
	var out bytes.Buffer
	if _, err := page.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("encoding the picture: %w", err)
	}
	switch options.Format {
	case "svg":
		return mendSVG(out.Bytes()), nil
	case "png":
		return withResolution(out.Bytes(), options.DPI), nil
	}
	return out.Bytes(), nil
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
