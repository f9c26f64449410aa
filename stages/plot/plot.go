// Package plot draws a map as a PNG, SVG or PDF picture, with a panel for each colouring.
package plot

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
)

const (
	minPointSize, maxPointSize = 0.1, 10
	// maxVectorDots is the most dots that an SVG or PDF holds as shapes. More would stall an editor, so each panel's
	// become one image.
	maxVectorDots = 20_000
	maxPanels     = 100
)

var namePlaces = []string{"auto", "map", "legend"}

// Options says how to draw. The zero value gives a PNG in one colour.
type Options struct {
	// Format is "png", "svg" or "pdf".
	Format string
	// Color holds a category or a number for each point. Each of Panels gets one more panel.
	Color  *arrowio.Column
	Panels []arrowio.Column
	Title  string
	// Axes names the map's columns.
	Axes []string
	// Names says where the names of categories stand: on the "map", in a "legend", or "auto".
	Names string
	// Size is the picture's width, as in "89mm" or "7in", or both its sides, as in "180x120mm".
	Size string
	// Columns is the number of panels in a row.
	Columns int
	// PointSize is a factor on the dots' diameter.
	PointSize float64
	DPI       int
	// Warn, if set, hears of whatever the picture cannot show faithfully.
	Warn func(format string, args ...any)
}

// Draw returns a picture of N x 2 or N x 3 points, with equal scales on all axes.
func Draw(ctx context.Context, points *matrix.Dense, options Options) ([]byte, error) {
	if points == nil {
		return nil, fault.Input("the map is nil")
	}
	var layers []figure.Layer
	if options.Color != nil {
		layers = append(layers, figure.Layer{Column: *options.Color})
	}
	for _, column := range options.Panels {
		layers = append(layers, figure.Layer{Column: column})
	}
	return drawLayers(ctx, points, layers, nil, options)
}

func drawLayers(ctx context.Context, points *matrix.Dense, layers []figure.Layer, parts *split,
	options Options) ([]byte, error) {
	if err := options.resolve(points, layers); err != nil {
		return nil, err
	}
	asked, err := canvas.ParseSize(options.Size)
	if err != nil {
		return nil, err
	}
	fitted, pinned := figure.Fit(points)
	views := viewsOf(ctx, fitted, options.Axes, len(layers) <= 1 && parts == nil)
	diameter, opacity := figure.Dot(points.Rows)
	s := &sheet{
		panels: panelsOf(views, layers, options), title: canvas.Tidy(options.Title, 120),
		note: footnote(layers, pinned), shape: shapeOf(views), asked: asked,
	}
	dots := points.Rows * len(s.panels)
	if parts != nil {
		if s.panels, err = parts.cut(s.panels); err != nil {
			return nil, err
		}
		options.Columns = cmp.Or(options.Columns, parts.columns(len(layers)))
		s.note = strings.TrimSpace(s.note + " " + parts.note())
	}
	if first := s.panels[0]; len(s.panels) > 1 {
		diameter *= 1.25 // or the dots of small panels would fade
	} else if s.title != "" { // one heading is enough, and the key can name the colours
		first.title, first.retitled, first.gene, s.title = s.title, true, false, ""
	}
	style := dotStyle{
		pinned: pinned, diameter: diameter * options.PointSize, opacity: opacity, dpi: options.DPI,
		vector: options.Format != "png" && dots <= maxVectorDots,
	}
	s.inset = 0.03 + 2*style.diameter
	if len(pinned) > 0 {
		options.Warn("%s", pinnedLine(pinned))
	}
	if err := s.arrange(options.Columns); err != nil {
		return nil, err
	}
	page := canvas.Page{Format: options.Format, Size: s.size, DPI: options.DPI, Images: !style.vector,
		Texts: s.texts(), Warn: options.Warn}
	return page.Draw(ctx, func(c draw.Canvas) {
		title, note, room := canvas.Bold(s.letter+3), canvas.Face(s.letter-1), s.size.X-2*margin
		top, bottom := s.size.Y-margin-s.letter, margin+s.letter/2
		canvas.Write(c, title, vg.Point{X: margin, Y: top}, draw.XLeft, canvas.Within(title, s.title, room))
		canvas.Write(c, note, vg.Point{X: margin + room, Y: bottom}, draw.XRight, canvas.Within(note, s.note, room))
		for _, p := range s.panels {
			p.draw(ctx, c, style, s.letter)
		}
	})
}

// panelsOf returns a panel for each view of one colouring, or for each colouring of one view.
func panelsOf(views []view, layers []figure.Layer, options Options) (panels []*panel) {
	for i := range max(1, len(layers)) {
		p := &panel{view: views[0], coloring: figure.Uniform(views[0].flat.Rows), naming: unnamed}
		if len(layers) > 0 {
			p.coloring, p.title, p.keyed = layers[i].Coloring(), canvas.Tidy(layers[i].Name, 80), true
			p.gene = strings.Contains(layers[i].Unit, "normalised")
		}
		if p.coloring.Merged > 0 {
			options.Warn("%q has %d categories; all but the largest %d are grey",
				p.coloring.Name, p.coloring.Merged+figure.MaxCategories, figure.MaxCategories)
		}
		var clusters bool
		p.spots, clusters = figure.Spots(p.flat, p.coloring)
		if options.Names == "map" && p.spots != nil || options.Names == "auto" && clusters && len(views) == 1 {
			p.naming = byName
		}
		panels = append(panels, p)
	}
	for _, v := range views[1:] {
		panels = append(panels, &panel{view: v, coloring: panels[0].coloring, naming: unnamed})
	}
	if len(views) > 1 && options.Names != "map" {
		panels[0].keyed, panels[1].keyed = false, panels[0].keyed // at the right edge
	}
	return panels
}

func pinnedLine(pinned []int) string {
	if len(pinned) == 1 {
		return "1 far point is pinned at the edge and ringed"
	}
	return english.Count(len(pinned)) + " far points are pinned at the edge and ringed"
}

func footnote(layers []figure.Layer, pinned []int) string {
	var sentences []string
	if i := slices.IndexFunc(layers, func(l figure.Layer) bool { return l.Unit != "" }); i >= 0 {
		sentences = append(sentences, fmt.Sprintf("Expression: %s.", layers[i].Unit))
	}
	if len(pinned) > 0 {
		sentences = append(sentences, pinnedLine(pinned)+".")
	}
	return strings.Join(sentences, " ")
}

func (s *sheet) texts() []string {
	texts := []string{s.title}
	for _, p := range s.panels {
		texts = append(texts, p.title, p.key.title)
		for _, entry := range p.coloring.Entries {
			texts = append(texts, entryName(entry))
		}
	}
	return texts
}

func (o *Options) resolve(points *matrix.Dense, layers []figure.Layer) error {
	o.Format, o.PointSize, o.DPI = cmp.Or(o.Format, "png"), cmp.Or(o.PointSize, 1), cmp.Or(o.DPI, canvas.DefaultDPI)
	o.Names = cmp.Or(o.Names, "auto")
	if o.Warn == nil {
		o.Warn = func(string, ...any) {}
	}
	if len(o.Axes) < points.Cols {
		o.Axes = []string{"GTSNE 1", "GTSNE 2", "GTSNE 3"}
	}
	switch {
	case !slices.Contains(canvas.FormatParam.Choices, o.Format):
		return fault.Input("a picture's format is png, svg or pdf, not %q", o.Format)
	case points.Rows == 0 || points.Cols < 2 || points.Cols > 3:
		return fault.Input("cannot draw %d x %d values; a map has at least one row, and 2 or 3 columns", points.Rows,
			points.Cols)
	case !slices.Contains(namePlaces, o.Names):
		return fault.Input("names is auto, map or legend, not %q", o.Names)
	case len(layers) > maxPanels:
		return fault.Input("color has %d names; a picture takes at most %d", len(layers), maxPanels)
	case o.DPI < canvas.MinDPI || o.DPI > canvas.MaxDPI:
		return fault.Input("dpi is %d; it must be from %d to %d", o.DPI, canvas.MinDPI, canvas.MaxDPI)
	case !(o.PointSize >= minPointSize && o.PointSize <= maxPointSize):
		return fault.Input("point_size is %g; it must be from %v to %v", o.PointSize, minPointSize, maxPointSize)
	}
	for _, layer := range layers {
		if layer.Len() != points.Rows {
			return fault.Input("label %q has %d rows and the map %d", layer.Name, layer.Len(), points.Rows)
		}
	}
	return coordinates.CheckFinite(points)
}
