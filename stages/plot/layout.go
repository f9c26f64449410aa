package plot

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"gtsne/internal/base/fault"
	"gtsne/stages/internal/canvas"
)

const (
	margin = canvas.Margin
	// Without a size, a map's longer side is soleSide if it is alone, and a square one's is sharedSide among others.
	soleSide, sharedSide, leastSide = 5 * vg.Inch, 2.4 * vg.Inch, 0.4 * vg.Inch
)

// sheet is a grid of equal panels, each with its key beside it. Keys that are too wide stand under the grid.
type sheet struct {
	panels      []*panel
	title, note string
	// shape is that of shapeOf, and inset the room for the outermost dots, as a share of the map.
	shape [2]float64
	inset float64
	// asked is the size that was given, with zero for a side that was not.
	asked vg.Point

	size vg.Point
	// letter is the size of the text.
	letter vg.Length
}

// arrange finds a place for everything. If columns is 0 it chooses them.
func (s *sheet) arrange(columns int) error {
	n := len(s.panels)
	switch {
	case columns > 0:
		columns = min(columns, n)
	case s.asked.Y > 0:
		largest := vg.Length(math.Inf(-1))
		for try := 1; try <= n; try++ {
			if side := s.layOut(try); side > largest {
				columns, largest = try, side
			}
		}
	default:
		columns = int(math.Ceil(math.Sqrt(float64(n))))
		if n == 3 || n > 4 && s.asked.X > 6*vg.Inch {
			columns = max(3, columns)
		}
		if s.asked.X > 0 {
			columns = max(1, min(columns, int(s.asked.X/(1.6*vg.Inch))))
		}
	}
	for settled := false; !settled; {
		side := s.layOut(columns)
		settled = true
		for _, p := range s.panels {
			smaller := min(s.letter, max(canvas.LeastLetter, 0.8*s.letter))
			if p.naming < unnamed && (side < leastSide || !p.placeTags(s.letter) && !p.placeTags(smaller)) {
				p.naming, p.tags = p.nextNaming(), nil
				settled = false
			}
		}
		if settled && side < leastSide {
			return fault.Input("size leaves no room for the maps beside their keys; raise it, or give only a width")
		}
	}
	return nil
}

// layOut sets the size of the sheet and the places of the panels and keys. It returns the longer side of a map.
func (s *sheet) layOut(columns int) (side vg.Length) {
	rows := (len(s.panels) + columns - 1) / columns
	side, s.letter = sharedSide, 8
	switch {
	case s.asked.X > 0:
		side = s.asked.X / vg.Length(columns)
		s.letter = max(side/45, min(7, 2+side/30))
	case len(s.panels) == 1:
		side, s.letter = soleSide, 9
	default: // a thin map gets as much room for its names as a square one
		side /= vg.Length(math.Sqrt(s.shape[0] * s.shape[1]))
	}
	// Each panel has room on its left and below for the axes, and above for its title.
	gutter, heading := 1.4*s.letter, 1.8*s.letter
	top, bottom := margin, margin
	if s.title != "" {
		top += 2.4 * s.letter
	}
	if s.note != "" {
		bottom += 1.4 * s.letter
	}

	keys, under := s.makeKeys(side, columns)
	taken := 2*margin + vg.Length(columns)*gutter
	for _, width := range keys {
		taken += width
	}
	s.size.X = cmp.Or(s.asked.X, taken+vg.Length(float64(columns)*s.shape[0])*side)
	// The keys under the grid are set from the bottom up.
	for _, p := range slices.Backward(under) {
		p.key.spread(s.size.X - 2*margin - gutter)
		bottom += p.key.size().Y
		p.key.corner = vg.Point{X: margin + gutter, Y: bottom}
		bottom += s.letter / 2
	}
	side = (s.size.X - taken) / vg.Length(float64(columns)*s.shape[0])
	if s.asked.Y > 0 {
		side = min(side, ((s.asked.Y-top-bottom)/vg.Length(rows)-gutter-heading)/vg.Length(s.shape[1]))
	}
	box := vg.Point{X: side * vg.Length(s.shape[0]), Y: side * vg.Length(s.shape[1])}
	pitch := box.Y + gutter + heading
	s.size.Y = cmp.Or(s.asked.Y, top+vg.Length(rows)*pitch+bottom)

	spare := (s.size.X - taken - vg.Length(columns)*box.X) / vg.Length(columns)
	var x vg.Length
	for i, p := range s.panels {
		if i%columns == 0 {
			x = margin + spare/2
		}
		y := (s.size.Y-top+bottom)/2 + pitch*(vg.Length(rows)/2-vg.Length(i/columns)) - heading
		p.box = vg.Rectangle{Min: vg.Point{X: x + gutter, Y: y - box.Y}, Max: vg.Point{X: x + gutter + box.X, Y: y}}
		p.unit = side / vg.Length(2*(1+s.inset))
		p.framed = len(s.panels) > 1
		p.cornered = i == (rows-1)*columns || p.flat != s.panels[(i+1)%len(s.panels)].flat
		if !slices.Contains(under, p) {
			p.key.bar = min(box.Y*0.45, 12*s.letter)
			p.key.corner = vg.Point{X: p.box.Max.X + s.letter, Y: canvas.Centre(p.box).Y + p.key.size().Y/2}
		}
		x += gutter + box.X + keys[i%columns] + spare
	}
	return side
}

// makeKeys gives each panel its key, for maps of about the given side. It returns the width that keys add to each
// column, and the panels whose keys must stand under the grid.
func (s *sheet) makeKeys(side vg.Length, columns int) (widths []vg.Length, under []*panel) {
	widest, tallest := 0.42*side, side*vg.Length(s.shape[1])
	if s.asked.X > 0 {
		widest, tallest = 0.33*side, 0.67*tallest
	} else if len(s.panels) == 1 {
		widest = side
	}
	if s.asked.Y > 0 {
		tallest = min(tallest, 0.7*s.asked.Y/vg.Length((len(s.panels)+columns-1)/columns))
	}
	widths = make([]vg.Length, columns)
	for i, p := range s.panels {
		p.key = newLegend(p, s.letter, tallest)
		if width := p.key.size().X; width > widest && p.coloring.Scale == nil {
			p.key.title = p.coloring.Name
			under = append(under, p)
		} else if width > 0 {
			widths[i%columns] = max(widths[i%columns], width+s.letter)
		}
	}
	return widths, under
}
