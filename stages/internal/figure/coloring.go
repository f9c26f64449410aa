package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/stages/internal/labels"
)

// MaxCategories is the most categories that get a colour each. The rarest of the rest share one.
const MaxCategories = 60

const missingName = "(missing)"

// Coloring gives each point a colour.
type Coloring struct {
	Name    string
	Palette []color.NRGBA
	// Codes holds each point's place in Palette.
	Codes []uint8
	// Entries are the lines of the legend.
	Entries []Entry
	// Scale is set for numbers, whose colours are the first RampSteps of Palette.
	Scale *Scale
	// Merged counts the categories that share the colour Other.
	Merged int
}

// Entry is one line of a legend.
type Entry struct {
	Name  string `json:"name"`
	Code  uint8  `json:"code"`
	Count int    `json:"count"`
}

// Scale is the range of numbers that the ramp covers. Below and Above say whether any lie beyond it.
type Scale struct {
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
	Below bool    `json:"below"`
	Above bool    `json:"above"`
}

// Uniform gives all points one colour.
func Uniform(rows int) Coloring {
	return Coloring{Palette: []color.NRGBA{Plain}, Codes: make([]uint8, rows)}
}

// ColorBy colours by a label, as categories or as numbers.
func ColorBy(label arrowio.Column) Coloring {
	if c, ok := labels.Of(label); ok {
		return byCategory(label.Name, c)
	}
	return ByNumber(label.Name, labels.Numbers(label))
}

func byCategory(name string, c labels.Classes) Coloring {
	coloring := Coloring{Name: name, Codes: make([]uint8, len(c.Index))}
	shown := c.Largest(MaxCategories)
	codes := slices.Repeat([]uint8{uint8(len(shown))}, len(c.Names))
	unnamed := len(c.Index) - c.Missing
	for i, class := range shown {
		codes[class] = coloring.add(c.Names[class], distinct()[i], c.Counts[class])
		unnamed -= c.Counts[class]
	}
	coloring.Merged = len(c.Names) - len(shown)
	if coloring.Merged > 0 {
		coloring.add(fmt.Sprintf("(%d more)", coloring.Merged), Other, unnamed)
	}
	var missing uint8
	if c.Missing > 0 {
		missing = coloring.add(missingName, Missing, c.Missing)
	}
	for i, class := range c.Index {
		coloring.Codes[i] = missing
		if class >= 0 {
			coloring.Codes[i] = codes[class]
		}
	}
	return coloring
}

func (c *Coloring) add(name string, shade color.NRGBA, count int) (code uint8) {
	code = uint8(len(c.Palette))
	c.Palette = append(c.Palette, shade)
	c.Entries = append(c.Entries, Entry{Name: name, Code: code, Count: count})
	return code
}

// ByNumber colours along the ramp; NaN is missing. A long tail is cut at 1%, or it would leave the rest one colour.
func ByNumber(name string, values []float64) Coloring {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	slices.Sort(sorted)
	var scale Scale
	if n := len(sorted); n > 0 {
		scale.Low, scale.High = sorted[0], sorted[n-1]
		low, high := sorted[n/100], sorted[n-1-n/100]
		if reach := high/2 - low/2; reach > 0 {
			if low-scale.Low > reach {
				scale.Low, scale.Below = low, true
			}
			if scale.High-high > reach {
				scale.High, scale.Above = high, true
			}
		}
	}
	return OnScale(name, values, scale)
}

// byFeature colours by a gene or another feature. One that is often zero and never less gets a ramp from grey, on which
// the few points that have it stand out, and their values alone decide whether a long tail is cut.
func byFeature(name string, values []float64) Coloring {
	present := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v == 0 })
	if len(present) == len(values) || len(present) > 0 && slices.Min(present) < 0 {
		return ByNumber(name, values)
	}
	scale := *ByNumber(name, present).Scale
	coloring := OnScale(name, values, Scale{High: scale.High, Above: scale.Above})
	coloring.Palette = FromGrey()
	return coloring
}

// OnScale colours along the ramp over a given range; NaN is missing.
func OnScale(name string, values []float64, scale Scale) Coloring {
	coloring := Coloring{Name: name, Palette: Ramp(), Codes: make([]uint8, len(values)), Scale: &scale}
	missing := 0
	for i, value := range values {
		switch {
		case math.IsNaN(value):
			coloring.Codes[i] = RampSteps
			missing++
		case scale.Low < scale.High:
			// Halves cannot overflow.
			share := (value/2 - scale.Low/2) / (scale.High/2 - scale.Low/2)
			coloring.Codes[i] = uint8(min(max(share, 0), 1)*(RampSteps-1) + 0.5)
		}
	}
	if missing > 0 {
		coloring.add(missingName, Missing, missing)
	}
	return coloring
}
