package canvas

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"strings"
	"time"
	"unicode"

	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfPage is a vg.Canvas on fpdf, whose y runs down. The one in vgpdf garbles all but ASCII text, as in "γδ T",
// and stamps the time into the file.
type pdfPage struct {
	doc    *fpdf.Fpdf
	size   vg.Point
	images int
}

func newPDF(size vg.Point) *pdfPage {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: size.X.Points(), Ht: size.Y.Points()}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.AddPage()
	return &pdfPage{doc: doc, size: size}
}

func (p *pdfPage) at(point vg.Point) (x, y float64) {
	return point.X.Points(), (p.size.Y - point.Y).Points()
}

func (p *pdfPage) Size() (width, height vg.Length) { return p.size.X, p.size.Y }
func (p *pdfPage) SetLineWidth(width vg.Length)    { p.doc.SetLineWidth(width.Points()) }
func (p *pdfPage) Push()                           { p.doc.TransformBegin() }
func (p *pdfPage) Pop()                            { p.doc.TransformEnd() }
func (p *pdfPage) Rotate(angle float64) {
	p.doc.TransformRotate(angle*180/math.Pi, 0, p.size.Y.Points())
}
func (p *pdfPage) Scale(x, y float64)    { p.doc.TransformScale(100*x, 100*y, 0, p.size.Y.Points()) }
func (p *pdfPage) Translate(by vg.Point) { p.doc.TransformTranslate(by.X.Points(), -by.Y.Points()) }
func (p *pdfPage) Stroke(path vg.Path)   { p.trace(path, "D") }
func (p *pdfPage) Fill(path vg.Path)     { p.trace(path, "F") }

// SetLineDash does nothing, since a picture has only solid lines.
func (p *pdfPage) SetLineDash([]vg.Length, vg.Length) {}

func (p *pdfPage) SetColor(c color.Color) {
	shade := color.NRGBAModel.Convert(c).(color.NRGBA)
	r, g, b := int(shade.R), int(shade.G), int(shade.B)
	p.doc.SetFillColor(r, g, b)
	p.doc.SetDrawColor(r, g, b)
	p.doc.SetTextColor(r, g, b)
	p.doc.SetAlpha(float64(shade.A)/255, "Normal")
}

// trace draws a picture's two kinds of path: a whole circle, or straight lines.
func (p *pdfPage) trace(path vg.Path, style string) {
	if len(path) > 1 && path[1].Type == vg.ArcComp {
		x, y := p.at(path[1].Pos)
		p.doc.Circle(x, y, path[1].Radius.Points(), style)
		return
	}
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			p.doc.MoveTo(p.at(part.Pos))
		case vg.LineComp:
			p.doc.LineTo(p.at(part.Pos))
		case vg.CloseComp:
			p.doc.ClosePath()
		}
	}
	p.doc.DrawPath(style)
}

func (p *pdfPage) FillString(face font.Face, at vg.Point, text string) {
	if p.doc.GetFontDesc(face.Name(), "").Ascent == 0 {
		var source bytes.Buffer
		_, err := face.Face.WriteSourceTo(nil, &source)
		p.doc.SetError(err)
		p.doc.AddUTF8FontFromBytes(face.Name(), "", source.Bytes())
	}
	p.doc.SetFont(face.Name(), "", face.Font.Size.Points())
	x, y := p.at(at)
	// fpdf takes only the letters of the basic plane.
	p.doc.Text(x, y, strings.Map(func(r rune) rune { return min(r, unicode.ReplacementChar) }, text))
}

func (p *pdfPage) DrawImage(box vg.Rectangle, img image.Image) {
	var encoded bytes.Buffer
	p.doc.SetError(png.Encode(&encoded, img))
	p.images++
	name, options := fmt.Sprintf("%06d", p.images), fpdf.ImageOptions{ImageType: "png"}
	p.doc.RegisterImageOptionsReader(name, options, &encoded)
	p.doc.SetAlpha(1, "Normal")
	x, y := p.at(vg.Point{X: box.Min.X, Y: box.Max.Y})
	p.doc.ImageOptions(name, x, y, box.Size().X.Points(), box.Size().Y.Points(), false, options, 0, "")
}

func (p *pdfPage) WriteTo(w io.Writer) (int64, error) {
	var out bytes.Buffer
	if err := p.doc.Output(&out); err != nil {
		return 0, err
	}
	return out.WriteTo(w)
}
