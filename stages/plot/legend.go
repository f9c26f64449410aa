package plot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/internal/base/lists"
	"gtsne/stages/internal/canvas"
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

func entryName(entry figure.Entry) string {
	return cmp.Or(canvas.Tidy(entry.Name, maxNameLength), "(empty)")
}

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
		l.ticks, l.letter = canvas.Ticks(*l.Scale), letter-1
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
		l.names[i] = canvas.Within(canvas.Face(l.letter), name, width-2*l.letter)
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
		widest = max(widest, 2*l.letter+canvas.Face(l.letter).Width(text))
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
		title := canvas.Tidy(l.title, maxNameLength)
		size = vg.Point{X: max(size.X, canvas.Bold(l.letter).Width(title)), Y: size.Y + l.line()}
	}
	return size
}

func (l *legend) draw(c draw.Canvas) {
	at, style := l.corner, canvas.Face(l.letter)
	if l.title != "" {
		title := canvas.Tidy(l.title, maxNameLength)
		canvas.Write(c, canvas.Bold(l.letter), at.Sub(vg.Point{Y: l.line() / 2}), draw.XLeft, title)
		at.Y -= l.line()
	}
	if l.Scale != nil {
		if l.title != "" {
			at.Y -= l.letter / 2 // room for the top tick
		}
		canvas.ColorBar(c, at, l.bar, l.letter, l.Palette, l.ticks)
		at.Y -= l.bar + l.letter/2
	}
	for i, name := range l.names {
		if i > 0 && i%l.rows == 0 {
			at.X += l.columnWidth(l.names[i-l.rows : i])
		}
		dot := at.Add(vg.Point{X: 0.4 * l.letter, Y: -l.line() * (vg.Length(i%l.rows) + 0.5)})
		shade := l.Palette[l.Entries[i].Code]
		c.DrawGlyph(draw.GlyphStyle{Color: shade, Radius: 0.36 * l.letter, Shape: draw.CircleGlyph{}}, dot)
		canvas.Write(c, style, dot.Add(vg.Point{X: 0.75 * l.letter}), draw.XLeft, name)
	}
}
