package canvas

import (
	"image/color"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The colours of the paper, of frames and of text.
var (
	White = color.White
	Rule  = color.Gray{Y: 0xc4}
	Ink   = color.Gray{Y: 0x22}
)

// Face returns the pictures' font in a size.
func Face(size vg.Length) text.Style {
	return text.Style{
		Color:   Ink,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
	}
}

// Bold is Face in bold.
func Bold(size vg.Length) text.Style {
	style := Face(size)
	style.Font.Weight = xfont.WeightBold
	return style
}

// Italic is a style as the names of genes are set.
func Italic(style text.Style) text.Style {
	style.Font.Style = xfont.StyleItalic
	return style
}

// Widest returns the width of the longest line.
func Widest(style text.Style, lines []string) (width vg.Length) {
	for _, line := range lines {
		width = max(width, style.Width(line))
	}
	return width
}

// Write sets one line, with the middle of its capitals at the height of the point.
func Write(c draw.Canvas, style text.Style, at vg.Point, align text.XAlignment, line string) {
	const halfCapital = 0.35
	if line == "" {
		return
	}
	typeface := font.DefaultCache.Lookup(style.Font, style.Font.Size)
	c.SetColor(style.Color)
	if style.Rotation != 0 {
		c.Push()
		defer c.Pop()
		c.Translate(at)
		c.Rotate(style.Rotation)
		at = vg.Point{}
	}
	shift := vg.Point{X: vg.Length(align) * typeface.Width(line), Y: -halfCapital * style.Font.Size}
	c.FillString(typeface, at.Add(shift), line)
}

// Within shortens a line until it fits a width.
func Within(style text.Style, line string, width vg.Length) string {
	short := line
	for limit := len([]rune(line)) - 1; limit > 3 && style.Width(short) > width; limit-- {
		short = Tidy(line, limit)
	}
	return short
}

// Tidy makes a label one line that XML accepts. It shortens in the middle, since long names often differ at the end.
func Tidy(label string, limit int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, label))
	if len(runes) <= limit {
		return string(runes)
	}
	tail := limit / 3
	return string(runes[:limit-tail-1]) + "…" + string(runes[len(runes)-tail:])
}

func hasGlyphs(texts []string) bool {
	typeface := font.DefaultCache.Lookup(Face(1).Font, 1).Face
	for _, r := range strings.Join(texts, "") {
		if index, err := typeface.GlyphIndex(nil, r); err != nil || index == 0 {
			return false
		}
	}
	return true
}
