package canvas

import "gonum.org/v1/plot/vg"

// Centre returns the middle of a box.
func Centre(r vg.Rectangle) vg.Point { return r.Min.Add(r.Max).Scale(0.5) }

// Corners returns the outline of a box.
func Corners(r vg.Rectangle) []vg.Point {
	return []vg.Point{r.Min, {X: r.Max.X, Y: r.Min.Y}, r.Max, {X: r.Min.X, Y: r.Max.Y}}
}
