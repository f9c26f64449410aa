package canvas

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"gtsne/stages/internal/figure"
)

// Ticks returns round ticks for an axis or a colour bar, each with its share of the length for a Value.
func Ticks(scale figure.Scale) []plot.Tick {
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

// ColorBar draws a ramp of some height below a corner, with its ticks on the right.
func ColorBar(c draw.Canvas, corner vg.Point, height, letter vg.Length, ramp []color.NRGBA, ticks []plot.Tick) {
	right, bottom := corner.X+0.8*letter, corner.Y-height
	for i, shade := range ramp[:figure.RampSteps] {
		// Each band reaches the top, so that no seam shows between two.
		from := vg.Point{X: corner.X, Y: bottom + height*vg.Length(i)/figure.RampSteps}
		c.FillPolygon(shade, Corners(vg.Rectangle{Min: from, Max: vg.Point{X: right, Y: corner.Y}}))
	}
	last := vg.Length(math.Inf(1))
	for _, tick := range ticks {
		if y := bottom + height*vg.Length(tick.Value); max(y-last, last-y) > letter {
			c.StrokeLine2(draw.LineStyle{Color: Ink, Width: 0.4}, right, y, right+0.25*letter, y)
			Write(c, Face(letter), vg.Point{X: right + 0.5*letter, Y: y}, draw.XLeft, tick.Label)
			last = y
		}
	}
}
