package dotplot

import (
	"cmp"
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/stages"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/figure"
)

const (
	usualLetter, usualPitch = vg.Length(8), vg.Length(13)
	// The keys' width and height, in letters.
	keyWidth, keyHeight = 8.5, 20
)

// sheet has a row for each group and a column for each gene, with the keys on the right.
type sheet struct {
	table
	title         string
	groups, genes []string
	size, pitch   vg.Point
	letter        vg.Length
	grid          vg.Rectangle
}

// layOut takes the largest letters with which everything fits the size that was asked for.
func layOut(t table, params stages.Params) (*sheet, error) {
	asked, err := canvas.ParseSize(params.String("size"))
	if err != nil {
		return nil, err
	}
	s := &sheet{table: t, title: canvas.Tidy(params.String("title"), 120)}
	for g, name := range t.groups.Names {
		s.groups = append(s.groups, fmt.Sprintf("%s (%s)", canvas.Tidy(name, 44), english.Count(t.groups.Counts[g])))
	}
	s.genes = lists.Map(t.columns, func(d figure.DotColumn) string { return canvas.Tidy(d.Gene, 30) })
	columns, rows := vg.Length(len(s.genes)), vg.Length(len(s.groups))
	for s.letter = usualLetter; s.letter >= canvas.LeastLetter; s.letter -= 0.5 {
		face := canvas.Face(s.letter)
		names := max(canvas.Widest(face, s.groups), canvas.Bold(s.letter).Width(s.heading()))
		left := canvas.Margin + names + s.letter/2
		below := canvas.Margin + canvas.Widest(canvas.Italic(face), s.genes) + s.letter/2
		right, above := canvas.Margin+keyWidth*s.letter, canvas.Margin+1.5*s.letter
		if s.title != "" {
			above += 2 * s.letter
		}
		s.size.X = cmp.Or(asked.X, left+columns*usualPitch+right)
		s.pitch.X = min(2*usualPitch, (s.size.X-left-right)/columns)
		least := above + keyHeight*s.letter
		s.size.Y = cmp.Or(asked.Y, max(least, above+rows*max(1.25*s.letter, min(s.pitch.X, usualPitch))+below))
		s.pitch.Y = min(2*usualPitch, (s.size.Y-above-below)/rows)
		if min(s.pitch.X, s.pitch.Y) >= s.letter && s.size.Y >= least {
			s.grid.Max = vg.Point{X: left + columns*s.pitch.X, Y: s.size.Y - above}
			s.grid.Min = vg.Point{X: left, Y: s.grid.Max.Y - rows*s.pitch.Y}
			return s, nil
		}
	}
	return nil, fault.Input("size leaves no room for %d genes and %d groups; raise it, or lower top",
		len(s.genes), len(s.groups))
}

func (s *sheet) heading() string { return canvas.Tidy(s.label, 30) + " (cells)" }

func (s *sheet) draw(c draw.Canvas) {
	face, title, ramp := canvas.Face(s.letter), canvas.Bold(s.letter+3), figure.FromGrey()
	canvas.Write(c, title, vg.Point{X: canvas.Margin, Y: s.size.Y - canvas.Margin - s.letter}, draw.XLeft,
		canvas.Within(title, s.title, s.size.X-2*canvas.Margin))
	left := s.grid.Min.X - s.letter/2
	rowAt := func(g int) vg.Length { return s.grid.Max.Y - (vg.Length(g)+0.5)*s.pitch.Y }
	canvas.Write(c, canvas.Bold(s.letter), vg.Point{X: left, Y: s.grid.Max.Y + s.letter}, draw.XRight, s.heading())
	for g, name := range s.groups {
		canvas.Write(c, face, vg.Point{X: left, Y: rowAt(g)}, draw.XRight, name)
	}
	rule, upright := draw.LineStyle{Color: canvas.Rule, Width: 0.4}, canvas.Italic(face)
	upright.Rotation = math.Pi / 2
	c.StrokeLines(rule, append(canvas.Corners(s.grid), s.grid.Min))
	for j, column := range s.columns {
		x := s.grid.Min.X + (vg.Length(j)+0.5)*s.pitch.X
		canvas.Write(c, upright, vg.Point{X: x, Y: s.grid.Min.Y - s.letter/2}, draw.XRight, s.genes[j])
		if s.starts[column.Gene] {
			c.StrokeLine2(rule, x-s.pitch.X/2, s.grid.Min.Y, x-s.pitch.X/2, s.grid.Max.Y)
		}
		for g, share := range column.Share {
			s.drawDot(c, vg.Point{X: x, Y: rowAt(g)}, share, ramp[int(column.Level[g]*(figure.RampSteps-1)+0.5)])
		}
	}
	s.drawKeys(c, ramp)
}

func (s *sheet) drawDot(c draw.Canvas, at vg.Point, share float64, shade color.Color) {
	if share > 0 {
		radius := 0.46 * min(s.pitch.X, s.pitch.Y, 1.6*s.letter) * vg.Length(math.Sqrt(share))
		c.DrawGlyph(draw.GlyphStyle{Color: shade, Radius: radius, Shape: draw.CircleGlyph{}}, at)
	}
}

func (s *sheet) drawKeys(c draw.Canvas, ramp []color.NRGBA) {
	at, face := vg.Point{X: s.grid.Max.X + s.letter, Y: s.grid.Max.Y - s.letter/2}, canvas.Face(s.letter-1)
	lines := func(texts ...string) {
		for _, text := range texts {
			canvas.Write(c, face, at, draw.XLeft, text)
			at.Y -= 1.1 * s.letter
		}
	}
	lines("Cells above zero")
	for _, percent := range []float64{100, 50, 25, 5} {
		at.Y -= 0.4 * s.letter
		s.drawDot(c, at.Add(vg.Point{X: 0.75 * s.letter}), percent/100, color.Gray{Y: 0x70})
		canvas.Write(c, face, at.Add(vg.Point{X: 2 * s.letter}), draw.XLeft, fmt.Sprintf("%g%%", percent))
		at.Y -= 1.2 * s.letter
	}
	at.Y -= 0.6 * s.letter
	if s.unit == "" {
		lines("Mean, against", "the highest group")
	} else {
		lines("Mean, against", "the highest group", "("+s.unit+")")
	}
	canvas.ColorBar(c, at, 6*s.letter, s.letter-1, ramp, canvas.Ticks(figure.Scale{High: 1}))
}
