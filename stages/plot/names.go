package plot

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/points"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/figure"
)

// naming is what stands on a panel's clusters. Where one way finds no room, the layout takes the next.
type naming int

const (
	byName naming = iota
	// byNumber puts the names in the legend, each after its number.
	byNumber
	unnamed
)

const (
	// fullestShare is the most of a panel that its names may cover.
	fullestShare = 0.16
	// A name of more than longestLine letters takes two lines.
	longestLine = 18
)

// tag is a name on the map.
type tag struct {
	lines []string
	box   vg.Rectangle
	// anchor is the point that it names.
	anchor vg.Point
}

// nextNaming never gives new numbers to categories that are numbers, since "3" would then stand on cluster 2.
func (p *panel) nextNaming() naming {
	numeric := func(entry figure.Entry) bool { return strings.Trim(entry.Name, "0123456789") == "" && entry.Name != "" }
	if slices.ContainsFunc(p.coloring.Entries, numeric) {
		return unnamed
	}
	return p.naming + 1
}

func (p *panel) tagLines(spot figure.Spot) []string {
	if p.naming == byNumber {
		return []string{strconv.Itoa(spot.Entry + 1)}
	}
	name := entryName(p.coloring.Entries[spot.Entry])
	before, after := name, ""
	for at, r := range name {
		if r == ' ' && max(at, len(name)-at-1) < max(len(before), len(after)) {
			before, after = name[:at], name[at+1:]
		}
	}
	if len([]rune(name)) <= longestLine || strings.TrimSpace(after) == "" {
		return []string{name}
	}
	return []string{before, after}
}

// placeTags sets each name as near to its spot as it can stand without touching another name or hiding a cluster.
// It reports false if they do not all find room.
func (p *panel) placeTags(size vg.Length) bool {
	p.tags = nil
	if p.naming == unnamed {
		return true
	}
	tags, covered := make([]tag, len(p.spots)), 0.0
	for i, spot := range p.spots {
		t := tag{lines: p.tagLines(spot), anchor: p.place(spot.Row)}
		for _, line := range t.lines {
			t.box.Max.X = max(t.box.Max.X, canvas.Bold(size).Width(line)+0.4*size)
			t.box.Max.Y += 1.15 * size
		}
		tags[i] = t
		covered += area(t.box)
	}
	if covered > fullestShare*area(p.box) {
		return false
	}
	samples := p.sampleClusters()
	for i := range tags {
		box, found := p.bestPlace(tags, i, samples)
		if !found {
			return false
		}
		tags[i].box = box
	}
	p.tags, p.tagSize = tags, size
	return true
}

// sampleClusters returns some of the points of each spot's category.
func (p *panel) sampleClusters() [][]vg.Point {
	const each = 60
	var byCode [256][]vg.Point
	for _, row := range points.Shuffled(p.flat.Rows, p.flat.Rows) {
		if code := p.coloring.Codes[row]; len(byCode[code]) < each {
			byCode[code] = append(byCode[code], p.place(row))
		}
	}
	return lists.Map(p.spots, func(s figure.Spot) []vg.Point { return byCode[p.coloring.Entries[s.Entry].Code] })
}

// bestPlace tries places on a spiral around the anchor of tags[i]. The tags before it have their places.
func (p *panel) bestPlace(tags []tag, i int, samples [][]vg.Point) (best vg.Rectangle, found bool) {
	const tries, goldenAngle = 1200, 2.399963
	t, least := tags[i], math.Inf(1)
	half := t.box.Size().Scale(0.5)
	for try := range tries {
		// The cost is a distance, as a share of the panel's width, so no place beyond the least cost can win.
		cost := 0.45 * math.Pow(float64(try)/tries, 0.7)
		if cost >= least {
			break
		}
		sin, cos := math.Sincos(goldenAngle * float64(try))
		at := t.anchor.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(2 * p.unit * vg.Length(cost)))
		box := vg.Rectangle{Min: at.Sub(half), Max: at.Add(half)}
		touches := func(other tag) bool { return overlap(box, other.box, 1) }
		if !holds(p.box, box.Min) || !holds(p.box, box.Max) || slices.ContainsFunc(tags[:i], touches) {
			continue
		}
		for j, sample := range samples {
			hidden := 0.0
			for _, point := range sample {
				if holds(box, point) {
					hidden += 1 / float64(len(sample))
				}
			}
			switch {
			case j == i:
				cost += 0.15 * hidden * hidden
			case holds(box, tags[j].anchor), j < i && tags[j].leaderCrosses(box):
				cost += 0.15 + 0.2*hidden
			default:
				cost += 0.2 * hidden
			}
			if j < i && (tag{box: box, anchor: t.anchor}).leaderCrosses(tags[j].box) {
				cost += 0.15
			}
		}
		if cost < least {
			best, least, found = box, cost, true
		}
	}
	return best, found
}

// nearestEdge is where the line from the anchor meets the name.
func (t tag) nearestEdge() vg.Point {
	return vg.Point{
		X: min(max(t.anchor.X, t.box.Min.X), t.box.Max.X),
		Y: min(max(t.anchor.Y, t.box.Min.Y), t.box.Max.Y),
	}
}

func (t tag) leaderCrosses(box vg.Rectangle) bool {
	const steps = 12
	step := t.nearestEdge().Sub(t.anchor).Scale(1.0 / steps)
	for i := range steps {
		if holds(box, t.anchor.Add(step.Scale(vg.Length(i)))) {
			return true
		}
	}
	return false
}

func drawTags(c draw.Canvas, tags []tag, size vg.Length) {
	for _, t := range tags {
		if gap := t.nearestEdge().Sub(t.anchor); gap.Dot(gap) > 4 {
			c.StrokeLines(draw.LineStyle{Color: canvas.Ink, Width: 0.4}, []vg.Point{t.anchor, t.nearestEdge()})
		}
	}
	for _, t := range tags {
		c.FillPolygon(color.NRGBA{R: 255, G: 255, B: 255, A: 190}, rounded(t.box, 0.3*size))
		for i, line := range t.lines {
			at := vg.Point{X: canvas.Centre(t.box).X, Y: t.box.Max.Y - 1.15*size*(vg.Length(i)+0.5)}
			canvas.Write(c, canvas.Bold(size), at, draw.XCenter, line)
		}
	}
}

// rounded returns the outline of a box with round corners.
func rounded(box vg.Rectangle, radius vg.Length) (outline []vg.Point) {
	inset := vg.Point{X: radius, Y: radius}
	for quarter, corner := range canvas.Corners(vg.Rectangle{Min: box.Min.Add(inset), Max: box.Max.Sub(inset)}) {
		for step := range 5 {
			sin, cos := math.Sincos(math.Pi / 2 * (float64(quarter+2) + float64(step)/4))
			outline = append(outline, corner.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius)))
		}
	}
	return outline
}

func area(r vg.Rectangle) float64 { return float64(r.Size().X * r.Size().Y) }

func holds(r vg.Rectangle, p vg.Point) bool { return overlap(r, vg.Rectangle{Min: p, Max: p}, 0) }

func overlap(a, b vg.Rectangle, gap vg.Length) bool {
	return a.Min.X <= b.Max.X+gap && b.Min.X <= a.Max.X+gap && a.Min.Y <= b.Max.Y+gap && b.Min.Y <= a.Max.Y+gap
}
