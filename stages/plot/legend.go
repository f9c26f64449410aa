package plot

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/stages/internal/figure"
)

const (
	legendGap     = vg.Length(12)
	swatch        = vg.Length(11)
	barHeight     = vg.Length(130)
	rowsPerColumn = 31
	maxNameLength = 36
)

// legend lists categories in columns, or shows a colour bar. plot.Legend has one column and lies over the data.
type legend struct {
	figure.Coloring
	title string
	names []string
	ticks []plot.Tick
	// rows is the number of names in a column.
	rows         int
	size, height vg.Length
}

func newLegend(coloring figure.Coloring) legend {
	l := legend{Coloring: coloring, title: tidy(coloring.Name, maxNameLength), size: 9, height: 13}
	for _, entry := range coloring.Entries {
		name := tidy(entry.Name, maxNameLength)
		if name == "" {
			name = "(empty)"
		}
		l.names = append(l.names, name)
	}
	columns := max(1, (len(l.names)+rowsPerColumn-1)/rowsPerColumn)
	l.rows = (len(l.names) + columns - 1) / columns
	if l.rows > 24 || columns > 1 {
		l.size, l.height = 7.5, 10.5
	}
	if coloring.Scale != nil {
		l.ticks = ticksOf(*coloring.Scale)
	}
	return l
}

// ticksOf returns the colour bar's ticks, each with its share of the bar's height for a Value.
func ticksOf(scale figure.Scale) []plot.Tick {
	format := func(value float64) string { return strconv.FormatFloat(value, 'g', 4, 64) }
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

func (l legend) texts() []string { return append([]string{l.title}, l.names...) }

func (l legend) columnWidth() vg.Length {
	var widest vg.Length
	for _, name := range l.names {
		widest = max(widest, face(l.size).Width(name))
	}
	for _, tick := range l.ticks {
		widest = max(widest, face(l.size).Width(tick.Label)+5)
	}
	return legendGap + swatch + widest
}

func (l legend) width() vg.Length {
	if l.names == nil && l.Scale == nil {
		return 0
	}
	columns := 1
	if l.rows > 0 {
		columns = (len(l.names) + l.rows - 1) / l.rows
	}
	return max(vg.Length(columns)*l.columnWidth(), legendGap+face(10).Width(l.title))
}

func (l legend) draw(c draw.Canvas) {
	left, top := c.Min.X+legendGap, c.Max.Y-line
	c.FillText(face(10), vg.Point{X: left, Y: top + 3}, l.title)
	style := face(l.size)
	style.YAlign = -0.42 // centres the lower-case letters
	if l.Scale != nil {
		bottom := top - margin - barHeight
		for i, shade := range l.Palette[:figure.RampSteps] {
			// Each band reaches the top, so that no seam shows between two.
			from := vg.Point{X: left, Y: bottom + barHeight*vg.Length(i)/figure.RampSteps}
			c.FillPolygon(shade, corners(vg.Rectangle{Min: from,
				Max: vg.Point{X: left + swatch, Y: bottom + barHeight}}))
		}
		for _, tick := range l.ticks {
			y := bottom + barHeight*vg.Length(tick.Value)
			c.StrokeLine2(draw.LineStyle{Color: ink, Width: 0.5}, left+swatch, y, left+swatch+2.5, y)
			c.FillText(style, vg.Point{X: left + swatch + 5, Y: y}, tick.Label)
		}
		top = bottom - margin
	}
	columnWidth := l.columnWidth()
	for i, name := range l.names {
		at := vg.Point{X: left + vg.Length(i/l.rows)*columnWidth, Y: top - l.height*(vg.Length(i%l.rows)+0.6)}
		glyph := draw.GlyphStyle{Color: l.Palette[l.Entries[i].Code], Radius: l.size / 2.8, Shape: draw.CircleGlyph{}}
		c.DrawGlyph(glyph, at.Add(vg.Point{X: 3.5}))
		c.FillText(style, at.Add(vg.Point{X: swatch}), name)
	}
}
