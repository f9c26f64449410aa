package plot

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

var (
	white = color.White
	ink   = color.Gray{Y: 0x22}
	rule  = color.Gray{Y: 0x88}
)

func face(size vg.Length) text.Style {
	return text.Style{
		Color:   ink,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
	}
}

// tidy makes a label one line that XML accepts. It shortens in the middle, since long names often differ at the end.
func tidy(label string, limit int) string {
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
	typeface := font.DefaultCache.Lookup(face(1).Font, 1).Face
	for _, r := range strings.Join(texts, "") {
		if index, err := typeface.GlyphIndex(nil, r); err != nil || index == 0 {
			return false
		}
	}
	return true
}
