package kernel

import "math"

// A matrix product is computed in tiles of TileRows rows by one panel.
// A panel holds PanelWidth vectors side by side: element k of vector j is at k*PanelWidth+j.
const (
	TileRows   = 6
	PanelWidth = 48
)

// PutInPanel stores vector as column j of a panel.
func PutInPanel(panel []float32, j int, vector []float32) {
	for k, value := range vector {
		panel[k*PanelWidth+j] = value
	}
}

// MulTile adds to c[r*cStride+j] the sum over k < depth of a[r*rowStride+k*step] * panel[k*PanelWidth+j].
// The step is positive.
func MulTile(c []float32, cStride int, a []float32, rowStride, step int, panel []float32, depth int) {
	_, _, _ = c[(TileRows-1)*cStride+PanelWidth-1], a[(TileRows-1)*rowStride+(depth-1)*step], panel[depth*PanelWidth-1]
	switch level {
	case avx512:
		mulTileAVX512(c, cStride, a, rowStride, step, panel, depth)
	case avx2, neon:
		mulTileSIMD(c, cStride, a, rowStride, step, panel, depth)
	default:
		for r := range TileRows {
			addDots((*[PanelWidth]float32)(c[r*cStride:]), a[r*rowStride:], step, panel, depth)
		}
	}
}

func addDots(sums *[PanelWidth]float32, a []float32, step int, panel []float32, depth int) {
	for j := 0; j < PanelWidth; j += 4 {
		var s0, s1, s2, s3 float32
		for k := range depth {
			factor, b := a[k*step], (*[4]float32)(panel[k*PanelWidth+j:])
			s0, s1 = s0+factor*b[0], s1+factor*b[1]
			s2, s3 = s2+factor*b[2], s3+factor*b[3]
		}
		sums[j], sums[j+1] = sums[j]+s0, sums[j+1]+s1
		sums[j+2], sums[j+3] = sums[j+2]+s2, sums[j+3]+s3
	}
}

// Hits is one tile of scores. Bit j of Above[r] is set where Score[r][j] passed the row's limit.
type Hits struct {
	Score [TileRows][PanelWidth]float32
	Above [TileRows]uint64
}

// Screen scores the TileRows rows of a against len(hits) panels, as dot product plus bias, and tests the scores
// against each row's limit. Each panel has depth+1 rows, of which the first is the bias.
// Meanwhile it asks the cache for the start of ahead, which is only a hint, and returns the rest.
func Screen(hits []Hits, a, panels []float32, depth int, limits *[TileRows]float32, ahead []float32) (rest []float32) {
	size := (depth + 1) * PanelWidth
	_, _ = a[TileRows*depth-1], panels[len(hits)*size-1]
	switch level {
	case avx512:
		screenAVX512(hits, a, panels, depth, limits, ahead)
	case avx2, neon:
		screenSIMD(hits, a, panels, depth, limits, ahead)
	default:
		for p := range hits {
			for r := range TileRows {
				copy(hits[p].Score[r][:], panels[p*size:])
				addDots(&hits[p].Score[r], a[r*depth:], 1, panels[p*size+PanelWidth:], depth)
			}
			hits[p].mark(limits)
		}
	}
	return prefetched(ahead, len(hits)*depth)
}

func (h *Hits) mark(limits *[TileRows]float32) {
	for r, limit := range limits {
		h.Above[r] = 0
		for j, score := range &h.Score[r] {
			if score > limit {
				h.Above[r] |= 1 << j
			}
		}
	}
}

// prefetched returns what follows the given number of cache lines.
func prefetched(ahead []float32, lines int) []float32 { return ahead[min(len(ahead), 16*lines):] }

// Distances writes the squared distance from point to each vector of len(dst)/PanelWidth panels, and returns the least.
// It subtracts before it squares, so nothing cancels.
func Distances(dst, point, panels []float32) float32 {
	_ = panels[len(dst)*len(point)-1]
	_ = dst[Pad(len(dst), PanelWidth)-1]
	if level != plainGo {
		return distancesSIMD(dst, point, panels)
	}
	least := float32(math.Inf(1))
	for from := 0; from < len(dst); from += PanelWidth {
		var sums [PanelWidth]float32
		for k, x := range point {
			for j, value := range (*[PanelWidth]float32)(panels[from*len(point)+k*PanelWidth:]) {
				sums[j] += (x - value) * (x - value)
			}
		}
		for j, sum := range sums {
			dst[from+j], least = sum, min(least, sum)
		}
	}
	return least
}
