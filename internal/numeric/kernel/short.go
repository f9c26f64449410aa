package kernel

import "math"

// ShortRange is the length that Shorten may scale a vector to. The dot product of two such vectors fits in 32 bits.
const ShortRange = 32000

// ShortPays reports whether ScreenShort is faster than Screen. NEON multiplies 16-bit integers no faster than floats.
func ShortPays() bool { return level >= avx2 }

// Shorten rounds scale * x to 16-bit integers, and packs each pair into the bits of one element of dst.
// The length of x is a multiple of Lanes.
func Shorten(dst, x []float32, scale float32) {
	dst = dst[:len(x)/2]
	if level >= avx2 {
		shortenAVX2(dst, x, scale)
		return
	}
	short := func(value float32) uint32 { return uint32(uint16(int16(math.RoundToEven(float64(scale * value))))) }
	for i := range dst {
		dst[i] = math.Float32frombits(short(x[2*i]) | short(x[2*i+1])<<16)
	}
}

// ScreenShort is Screen for rows and panels from Shorten, in half the memory. Depth counts pairs.
// The biases stay float32, and each row's dot products are multiplied by its scale.
func ScreenShort(hits []Hits, a, panels []float32, depth int, scales, limits *[TileRows]float32,
	ahead []float32) (rest []float32) {
	size := (depth + 1) * PanelWidth
	_, _ = a[TileRows*depth-1], panels[len(hits)*size-1]
	switch level {
	case avx512:
		screenShortAVX512(hits, a, panels, depth, limits, ahead, scales)
	case avx2:
		screenShortAVX2(hits, a, panels, depth, limits, ahead, scales)
	default:
		for p := range hits {
			for r, scale := range scales {
				var dots [PanelWidth]int32
				for k, pair := range a[r*depth:][:depth] {
					x := int32(math.Float32bits(pair))
					for j, other := range (*[PanelWidth]float32)(panels[p*size+(k+1)*PanelWidth:]) {
						y := int32(math.Float32bits(other))
						dots[j] += int32(int16(x))*int32(int16(y)) + (x>>16)*(y>>16)
					}
				}
				for j, dot := range &dots {
					hits[p].Score[r][j] = scale*float32(dot) + panels[p*size+j]
				}
			}
			hits[p].mark(limits)
		}
	}
	return prefetched(ahead, len(hits)*depth)
}
