package plot

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/internal/base/lists"
	"gtsne/stages/internal/figure"
)

const maxNameLength = 44

// legend lists categories in columns, or shows a colour bar. The zero value is empty.
type legend struct {
	figure.Coloring
	// title is set for a legend that stands away from its panel, or whose panel has another.
	title string
	names []string
	ticks []plot.Tick
	// rows is the number of names in a column.
	rows int
	// corner is its top left, letter the size of its text and bar the height of its colour bar.
	corner      vg.Point
	letter, bar vg.Length
}

func entryName(entry figure.Entry) string { return cmp.Or(tidy(entry.Name, maxNameLength), "(empty)") }

// newLegend returns the key of a panel, at most so tall. A panel whose names say all has none.
func newLegend(p *panel, letter, tallest vg.Length) legend {
	unclear := func(spot figure.Spot) bool { return !spot.Clear }
	named := p.naming == byName && len(p.spots) == len(p.coloring.Entries) && !slices.ContainsFunc(p.spots, unclear)
	if !p.keyed || named {
		return legend{}
	}
	l := legend{Coloring: p.coloring, letter: letter}
	if p.retitled {
		l.title = l.Name
	}
	for i, entry := range l.Entries {
		name := entryName(entry)
		if p.naming == byNumber && i < len(p.spots) {
			name = fmt.Sprintf("%d  %s", i+1, name)
		}
		l.names = append(l.names, name)
	}
	if l.Scale != nil {
		l.ticks, l.letter = ticksOf(*l.Scale), letter-1
	} else if len(l.names) > 20 {
		l.letter = max(min(letter, 6), letter-1.5)
	}
	l.setColumns(int(math.Ceil(float64(vg.Length(len(l.names)) * l.line() / max(tallest, l.line())))))
	return l
}

func (l *legend) line() vg.Length { return 1.35 * l.letter }

func (l *legend) setColumns(columns int) {
	columns = max(1, columns)
	l.rows = max(1, (len(l.names)+columns-1)/columns)
}

// spread sets the names in as many columns as fit a width.
func (l *legend) spread(width vg.Length) {
	for i, name := range l.names {
		l.names[i] = within(face(l.letter), name, width-2*l.letter)
	}
	for columns := len(l.names); columns > 0; columns-- {
		l.setColumns(columns)
		if l.size().X <= width {
			return
		}
	}
}

func (l *legend) columnWidth(texts []string) (widest vg.Length) {
	for _, text := range texts {
		widest = max(widest, 2*l.letter+face(l.letter).Width(text))
	}
	return widest
}

func (l *legend) size() (size vg.Point) {
	for column := range slices.Chunk(l.names, max(1, l.rows)) {
		size = vg.Point{X: size.X + l.columnWidth(column), Y: vg.Length(l.rows) * l.line()}
	}
	if l.Scale != nil {
		size.X = max(size.X, l.columnWidth(lists.Map(l.ticks, func(tick plot.Tick) string { return tick.Label })))
		size.Y += l.bar
	}
	if l.title != "" {
		size = vg.Point{X: max(size.X, bold(l.letter).Width(tidy(l.title, maxNameLength))), Y: size.Y + l.line()}
	}
	return size
}

// ticksOf returns the colour bar's ticks, each with its share of the bar's height for a Value.
func ticksOf(scale figure.Scale) []plot.Tick {
	format := func(value float64) string {
		if size := math.Abs(value); size >= 100 && size < 1e9 {
			return strconv.FormatFloat(value, 'f', 0, 64)
		}
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
	low, high := plot.Tick{Value: 0, Label: format(scale.Low)}, plot.Tick{Value: 1, Label: format(scale.High)}
	span := scale.High - scale.Low
	if span == 0 {
		return []plot.Tick{low}
	}
	if span < 1e-4 || span > 1e9 || span < 1e-9*math.Abs(scale.Low) {
		return []plot.Tick{low, high}
	}
	var ticks []plot.Tick
	if scale.Below {
		ticks = append(ticks, plot.Tick{Value: 0, Label: "≤ " + low.Label})
	}
	if scale.Above {
		ticks = append(ticks, plot.Tick{Value: 1, Label: "≥ " + high.Label})
	}
	// The least step of 1, 2 or 5 times a power of ten that gives at most six ticks.
	power := math.Pow(10, math.Floor(math.Log10(span/6)))
	factors := []float64{1, 2, 5, 10}
	step := power * factors[slices.IndexFunc(factors, func(f float64) bool { return f == 10 || span/(f*power) < 6 })]
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for n := int64(math.Ceil(scale.Low / step)); float64(n)*step <= scale.High+span*1e-9; n++ {
		value := float64(n) * step
		share := (value - scale.Low) / span
		if crowded := scale.Below && share < 0.1 || scale.Above && share > 0.9; !crowded {
			ticks = append(ticks, plot.Tick{Value: share, Label: strconv.FormatFloat(value, 'f', decimals, 64)})
		}
	}
	return ticks
}

func (l *legend) draw(c draw.Canvas) {
	at, style := l.corner, face(l.letter)
	if l.title != "" {
		write(c, bold(l.letter), at.Sub(vg.Point{Y: l.line() / 2}), draw.XLeft, tidy(l.title, maxNameLength))
		at.Y -= l.line()
	}
	if l.Scale != nil {
		if l.title != "" {
			at.Y -= l.letter / 2 // room for the top tick
		}
		right, bottom := at.X+0.8*l.letter, at.Y-l.bar
		for i, shade := range l.Palette[:figure.RampSteps] {
			// Each band reaches the top, so that no seam shows between two.
			from := vg.Point{X: at.X, Y: bottom + l.bar*vg.Length(i)/figure.RampSteps}
			c.FillPolygon(shade, corners(vg.Rectangle{Min: from, Max: vg.Point{X: right, Y: at.Y}}))
		}
		last := vg.Length(math.Inf(1))
		for _, tick := range l.ticks {
			if y := bottom + l.bar*vg.Length(tick.Value); max(y-last, last-y) > l.letter {
				c.StrokeLine2(draw.LineStyle{Color: ink, Width: 0.4}, right, y, right+0.25*l.letter, y)
				write(c, style, vg.Point{X: right + 0.5*l.letter, Y: y}, draw.XLeft, tick.Label)
				last = y
			}
		}
		at.Y = bottom - l.letter/2
	}
	for i, name := range l.names {
		if i > 0 && i%l.rows == 0 {
			at.X += l.columnWidth(l.names[i-l.rows : i])
		}
		dot := at.Add(vg.Point{X: 0.4 * l.letter, Y: -l.line() * (vg.Length(i%l.rows) + 0.5)})
		shade := l.Palette[l.Entries[i].Code]
		c.DrawGlyph(draw.GlyphStyle{Color: shade, Radius: 0.36 * l.letter, Shape: draw.CircleGlyph{}}, dot)
		write(c, style, dot.Add(vg.Point{X: 0.75 * l.letter}), draw.XLeft, name)
	}
}
