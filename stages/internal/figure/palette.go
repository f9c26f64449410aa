// Package figure decides how a map looks, so that the picture and the report agree: its colours, frame and dots.
package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"sync"
)

// The colours that stand for no category.
var (
	Plain   = rgb(0x3b6ea5)
	Other   = rgb(0xa8a8a8)
	Missing = rgb(0xd9d9d9)
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

// Hex returns a colour as CSS writes it.
func Hex(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

// distinct holds MaxCategories colours. After the first ten, each is the one farthest from all before it.
var distinct = sync.OnceValue(func() []color.NRGBA {
	var chosen, candidates []color.NRGBA
	for _, hex := range []uint32{0x2f6db5, 0xf08a24, 0x2e9e5b, 0xd6383a, 0x8e62c4, 0x8a5a3c, 0xe87fc0, 0x3d4650,
		0xbdb82a, 0x2bbcd0} {
		chosen = append(chosen, rgb(hex))
	}
	for i := range 12 * 12 * 12 {
		c := color.NRGBA{R: uint8(10 + i%12*21), G: uint8(10 + i/12%12*21), B: uint8(10 + i/144*21), A: 255}
		lab := oklab(c)
		// Pale and grey dots vanish on white or pass for missing values; the most saturated ones glare.
		if chroma := math.Hypot(lab[1], lab[2]); lab[0] > 0.36 && lab[0] < 0.85 && chroma > 0.06 && chroma < 0.2 {
			candidates = append(candidates, c)
		}
	}
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(candidates))
	for next := 0; len(chosen) < MaxCategories; next++ {
		a := oklab(chosen[next])
		for i, c := range candidates {
			b := oklab(c)
			nearest[i] = min(nearest[i], math.Hypot(0.7*(a[0]-b[0]), math.Hypot(a[1]-b[1], a[2]-b[2])))
		}
		if next == len(chosen)-1 {
			chosen = append(chosen, candidates[slices.Index(nearest, slices.Max(nearest))])
		}
	}
	return chosen
})

// oklab converts to Björn Ottosson's Oklab, in which distance follows perceived difference.
func oklab(c color.NRGBA) [3]float64 {
	linear := func(v uint8) float64 { return math.Pow(float64(v)/255, 2.2) }
	r, g, b := linear(c.R), linear(c.G), linear(c.B)
	l := math.Cbrt(0.4122*r + 0.5363*g + 0.0514*b)
	m := math.Cbrt(0.2119*r + 0.6807*g + 0.1074*b)
	s := math.Cbrt(0.0883*r + 0.2817*g + 0.6300*b)
	return [3]float64{0.2105*l + 0.7936*m - 0.0041*s, 1.9780*l - 2.4286*m + 0.4506*s, 0.0259*l + 0.7828*m - 0.8087*s}
}

// RampSteps is the number of colours that numbers are drawn in.
const RampSteps = 128

// Ramp returns the colours for numbers, from low to high. They run through nine stops of viridis (CC0).
func Ramp() []color.NRGBA {
	return rampThrough(0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725)
}

// FromGrey returns the colours for a gene. They darken steadily, so they also read in print without colour.
func FromGrey() []color.NRGBA {
	return rampThrough(0xdadde1, 0xf4b88c, 0xee7a4e, 0xd23c44, 0x9a1549, 0x4d0a3c)
}

func rampThrough(stops ...uint32) []color.NRGBA {
	ramp := make([]color.NRGBA, RampSteps)
	for i := range ramp {
		at := float64(i) / (RampSteps - 1) * float64(len(stops)-1)
		stop := min(int(at), len(stops)-2)
		a, b, t := rgb(stops[stop]), rgb(stops[stop+1]), at-float64(stop)
		mix := func(a, b uint8) uint8 { return uint8(float64(a)*(1-t) + float64(b)*t + 0.5) }
		ramp[i] = color.NRGBA{R: mix(a.R, b.R), G: mix(a.G, b.G), B: mix(a.B, b.B), A: 255}
	}
	return ramp
}
