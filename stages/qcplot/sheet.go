package qcplot

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/stages"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/figure"
)

var (
	body    = color.NRGBA{R: 0xa9, G: 0xc2, B: 0xe0, A: 0xff}
	limit   = color.NRGBA{R: 0xc6, G: 0x28, B: 0x2a, A: 0xff}
	dropped = color.NRGBA{R: 0xfb, G: 0xe9, B: 0xe7, A: 0xff}
)

// sheet has a row for each sample and a panel for each measure, between the samples' names and their numbers of cells.
type sheet struct {
	quality
	title          string
	names, tallies []string
	size           vg.Point
	letter, pitch  vg.Length
	panels         []vg.Rectangle
}

// layOut takes the largest letters with which everything fits the size that was asked for.
func layOut(q quality, params stages.Params) (*sheet, error) {
	const usualWidth, leastWidth = 2 * vg.Inch, 0.6 * vg.Inch
	asked, err := canvas.ParseSize(params.String("size"))
	if err != nil {
		return nil, err
	}
	s := &sheet{quality: q, title: canvas.Tidy(params.String("title"), 120)}
	s.names = lists.Map(q.samples.Names, func(name string) string { return canvas.Tidy(name, 36) })
	s.tallies = lists.Map(q.samples.Counts, english.Count)
	for i, kept := range q.kept {
		s.tallies[i] = english.Count(kept) + " of " + s.tallies[i]
	}
	rows, panels := vg.Length(len(s.names)), vg.Length(len(q.measures))
	for s.letter = 8; s.letter >= canvas.LeastLetter; s.letter -= 0.5 {
		face, gap := canvas.Face(s.letter), s.letter
		left := canvas.Margin + canvas.Widest(face, s.names) + gap/2
		right := canvas.Margin + max(5*s.letter, canvas.Widest(face, s.tallies))
		above, below := canvas.Margin+2.8*s.letter, canvas.Margin+3.2*s.letter
		if s.title != "" {
			above += 2 * s.letter
		}
		s.size.X = cmp.Or(asked.X, left+panels*(usualWidth+gap)+right)
		s.size.Y = cmp.Or(asked.Y, above+rows*min(60, max(1.5*s.letter, 200/rows))+below)
		width := (s.size.X-left-right)/panels - gap
		s.pitch = (s.size.Y - above - below) / rows
		if width >= max(leastWidth, 12*s.letter) && s.pitch >= s.letter {
			for k := range q.measures {
				x := left + vg.Length(k)*(width+gap)
				s.panels = append(s.panels, vg.Rectangle{
					Min: vg.Point{X: x, Y: below}, Max: vg.Point{X: x + width, Y: s.size.Y - above}})
			}
			return s, nil
		}
	}
	return nil, fault.Input("size leaves no room for %d panels of %s; raise it", len(q.measures),
		english.Some(len(s.names), "sample"))
}

func (s *sheet) rowAt(i int) vg.Length { return s.panels[0].Max.Y - (vg.Length(i)+0.5)*s.pitch }

func (s *sheet) draw(c draw.Canvas) {
	face, title, small := canvas.Face(s.letter), canvas.Bold(s.letter+3), canvas.Face(s.letter-1)
	right, room := s.size.X-canvas.Margin, s.size.X-2*canvas.Margin
	canvas.Write(c, title, vg.Point{X: canvas.Margin, Y: s.size.Y - canvas.Margin - s.letter}, draw.XLeft,
		canvas.Within(title, s.title, room))
	heading, note := "Cells", "Bars are medians, and dots the outer 1% on each side."
	if s.kept != nil {
		heading, note = "Cells kept", note+" Cells on red are dropped."
	}
	canvas.Write(c, canvas.Bold(s.letter), vg.Point{X: right, Y: s.panels[0].Max.Y + 2*s.letter}, draw.XRight, heading)
	note = canvas.Within(small, note, room)
	canvas.Write(c, small, vg.Point{X: right, Y: canvas.Margin + s.letter/2}, draw.XRight, note)
	for i, name := range s.names {
		canvas.Write(c, face, vg.Point{X: s.panels[0].Min.X - s.letter/2, Y: s.rowAt(i)}, draw.XRight, name)
		canvas.Write(c, face, vg.Point{X: right, Y: s.rowAt(i)}, draw.XRight, s.tallies[i])
	}
	for k, m := range s.measures {
		s.drawPanel(c, s.panels[k], m)
	}
}

func (s *sheet) drawPanel(c draw.Canvas, box vg.Rectangle, m measure) {
	a, small := axisOf(m), canvas.Face(s.letter-1)
	at := func(share float64) vg.Length { return box.Min.X + vg.Length(share)*box.Size().X }
	cut := at(a.share(m.limit))
	if m.limit > 0 {
		beyond, word := box, "at least"
		if beyond.Max.X = cut; !m.amount {
			beyond.Min.X, beyond.Max.X, word = cut, box.Max.X, "at most"
		}
		c.FillPolygon(dropped, canvas.Corners(beyond))
		style, text := small, fmt.Sprintf("%s %.6g", word, m.limit)
		style.Color = limit
		half := style.Width(text) / 2
		centre := min(max(cut, box.Min.X+half), box.Max.X-half)
		canvas.Write(c, style, vg.Point{X: centre, Y: box.Max.Y + 0.7*s.letter}, draw.XCenter, text)
	}
	for i, values := range m.values {
		s.drawViolin(c, lists.Map(values, a.share), at, s.rowAt(i))
	}
	if m.limit > 0 {
		c.StrokeLine2(draw.LineStyle{Color: limit, Width: 0.7}, cut, box.Min.Y, cut, box.Max.Y)
	}
	c.StrokeLines(draw.LineStyle{Color: canvas.Rule, Width: 0.4}, append(canvas.Corners(box), box.Min))
	canvas.Write(c, canvas.Bold(s.letter), vg.Point{X: canvas.Centre(box).X, Y: box.Max.Y + 2*s.letter}, draw.XCenter,
		m.title)
	free := box.Min.X - s.letter/2
	for _, tick := range a.ticks() {
		x, half := at(tick.Value), small.Width(tick.Label)/2
		c.StrokeLine2(draw.LineStyle{Color: canvas.Ink, Width: 0.4}, x, box.Min.Y, x, box.Min.Y-s.letter/4)
		if x-half >= free && x+half <= box.Max.X+s.letter/2 {
			canvas.Write(c, small, vg.Point{X: x, Y: box.Min.Y - 0.9*s.letter}, draw.XCenter, tick.Label)
			free = x + half + s.letter/2
		}
	}
}

// drawViolin draws one sample, whose ascending values are shares of the axis. A violin alone would hide the few cells
// that a limit is set against, so the tails are dots.
func (s *sheet) drawViolin(c draw.Canvas, shares []float64, at func(float64) vg.Length, y vg.Length) {
	const tailShare, mostDots, goldenStep = 100, 60, 0.618034
	n, half := len(shares), 0.44*s.pitch
	places, heights := density(shares)
	var upper, lower []vg.Point
	for i, place := range places {
		upper = append(upper, vg.Point{X: at(place), Y: y + half*vg.Length(heights[i])})
		lower = append(lower, vg.Point{X: at(place), Y: y - half*vg.Length(heights[i])})
	}
	slices.Reverse(lower)
	c.FillPolygon(body, append(upper, lower...))
	tail := (n + tailShare - 1) / tailShare
	for k := 0; k < tail; k += (tail + mostDots - 1) / mostDots {
		_, jitter := math.Modf(0.5 + goldenStep*float64(k))
		for _, share := range []float64{shares[k], shares[n-1-k]} {
			c.DrawGlyph(draw.GlyphStyle{Color: figure.Plain, Radius: 0.6, Shape: draw.CircleGlyph{}},
				vg.Point{X: at(share), Y: y + half*vg.Length(jitter-0.5)})
		}
	}
	median := at((shares[(n-1)/2] + shares[n/2]) / 2)
	c.StrokeLine2(draw.LineStyle{Color: canvas.Ink, Width: 0.9}, median, y-0.6*half, median, y+0.6*half)
}

// density smooths ascending values over their own range, and scales the heights to at most 1.
func density(values []float64) (places, heights []float64) {
	const steps, leastWidth = 120, 0.008
	n := len(values)
	low, span := values[0], values[n-1]-values[0]
	// Silverman's rule, on the quartiles.
	width := max(leastWidth, 0.9*(values[3*n/4]-values[n/4])/1.34*math.Pow(float64(n), -0.2))
	var bins [steps + 1]float64
	for _, value := range values {
		bins[int(steps*(value-low)/max(span, 1e-12)+0.5)]++
	}
	for i := range bins {
		sum := 0.0
		for j, count := range bins {
			d := float64(i-j) / steps * span / width
			sum += count * math.Exp(-d*d/2)
		}
		places, heights = append(places, low+span*float64(i)/steps), append(heights, sum)
	}
	top := slices.Max(heights)
	return places, lists.Map(heights, func(height float64) float64 { return height / top })
}
