package kernel

import "math"

// Entries holds one entry for each of Lanes consecutive rows of a sparse matrix. Zero weights pad a short row.
type Entries struct {
	Column [Lanes]int32
	Weight [Lanes]float32
}

// Slices is a run of rows in sliced ELLPACK form (Monakov et al., 2010): slice s is Lanes rows, and takes the next
// Widths[s] Entries. Each row sums in a lane of its own, so no sum across lanes is needed.
type Slices struct {
	Widths  []int32
	Entries []Entries
}

// eachRow gives the plain Go twins one row at a time.
func (s Slices) eachRow(visit func(row, lane int, entries []Entries)) {
	rest := s.Entries
	for slice, width := range s.Widths {
		for lane := range Lanes {
			visit(slice*Lanes+lane, lane, rest[:width])
		}
		rest = rest[width:]
	}
}

func point(points []float32, i, dims int) (x, y, z float32) {
	if dims == 3 {
		z = points[3*i+2]
	}
	return points[dims*i], points[dims*i+1], z
}

// Attract sets row i of dst to scale times the sum over its entries of w d / (1 + |d|^2), with d = own_i - points_j.
func (s Slices) Attract(dst, own, points []float32, dims int, scale float32) {
	size := len(s.Widths) * Lanes * dims
	dst, own = dst[:size], own[:size]
	if level != plainGo && dims == 2 {
		attractSIMD(dst, own, s.Entries, s.Widths, points, scale)
		return
	}
	if level != plainGo {
		s.attractInSpace(dst, own, points, scale)
		return
	}
	s.eachRow(func(row, lane int, entries []Entries) {
		x, y, z := point(own, row, dims)
		var sumX, sumY, sumZ float32
		for e := range entries {
			a, b, c := point(points, int(entries[e].Column[lane]), dims)
			a, b, c = x-a, y-b, z-c
			w := entries[e].Weight[lane] / (1 + a*a + b*b + c*c)
			sumX, sumY, sumZ = sumX+w*a, sumY+w*b, sumZ+w*c
		}
		sum := [3]float32{scale * sumX, scale * sumY, scale * sumZ}
		copy(dst[row*dims:], sum[:dims])
	})
}

func (s Slices) attractInSpace(dst, own, points []float32, scale float32) {
	var byAxis, sums [3][Lanes]float32
	rest := s.Entries
	for slice, width := range s.Widths {
		from, to := (*[3 * Lanes]float32)(own[3*Lanes*slice:]), (*[3 * Lanes]float32)(dst[3*Lanes*slice:])
		for lane := range Lanes {
			byAxis[0][lane], byAxis[1][lane], byAxis[2][lane] = from[3*lane], from[3*lane+1], from[3*lane+2]
		}
		attract3SIMD(&sums, &byAxis, rest[:width], points)
		for lane := range Lanes {
			to[3*lane], to[3*lane+1], to[3*lane+2] = scale*sums[0][lane], scale*sums[1][lane], scale*sums[2][lane]
		}
		rest = rest[width:]
	}
}

// AddProduct adds to row i of dst the sum of w * points_j over its entries.
func (s Slices) AddProduct(dst, points []float32, dims int) {
	dst = dst[:len(s.Widths)*Lanes*dims]
	if level != plainGo && dims == 2 {
		addProductSIMD(dst, s.Entries, s.Widths, points)
		return
	}
	s.eachRow(func(row, lane int, entries []Entries) {
		var sum [3]float32
		for e := range entries {
			x, y, z := point(points, int(entries[e].Column[lane]), dims)
			w := entries[e].Weight[lane]
			sum[0], sum[1], sum[2] = sum[0]+w*x, sum[1]+w*y, sum[2]+w*z
		}
		for axis := range dims {
			dst[row*dims+axis] += sum[axis]
		}
	})
}

// Stretch returns the sum of w * log(1 + |own_i - points_j|^2) over all entries.
func (s Slices) Stretch(own, points []float32, dims int) float64 {
	own = own[:len(s.Widths)*Lanes*dims]
	if level != plainGo && dims == 2 {
		return float64(stretchSIMD(own, s.Entries, s.Widths, points))
	}
	var sum float64
	s.eachRow(func(row, lane int, entries []Entries) {
		x, y, z := point(own, row, dims)
		for e := range entries {
			a, b, c := point(points, int(entries[e].Column[lane]), dims)
			a, b, c = x-a, y-b, z-c
			sum += float64(entries[e].Weight[lane]) * math.Log(float64(1+a*a+b*b+c*c))
		}
	})
	return sum
}
