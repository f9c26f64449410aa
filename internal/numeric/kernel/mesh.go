package kernel

import "math"

// Frame lays a grid over the plane. A point in cell (a, b) touches the four by four nodes from a*Stride+b on,
// which the caller keeps within the grid.
type Frame struct {
	Origin       [2]float32
	CellsPerUnit float32
	Stride       int32
}

// locate returns a point's first node and its place within its cell.
func (f *Frame) locate(x, y float32) (node int, s, t float32) {
	// The conversions round each product, so that a fused multiply-add cannot make s or t negative.
	u, v := float32((x-f.Origin[0])*f.CellsPerUnit), float32((y-f.Origin[1])*f.CellsPerUnit)
	a, b := int(u), int(v)
	return a*int(f.Stride) + b, u - float32(a), v - float32(b)
}

func splineWeights(t float32) [4]float32 {
	r := 1 - t
	return [4]float32{r * r * r / 6, (t/2-1)*t*t + 2./3, (r/2-1)*r*r + 2./3, t * t * t / 6}
}

func splineSlopes(t float32) [4]float32 {
	r := 1 - t
	return [4]float32{-r * r / 2, (1.5*t - 2) * t, (2 - 1.5*r) * r, t * t / 2}
}

// Spread adds unit times each point's mass times its cubic B-spline weights to the grid. The sums are integers,
// so they do not depend on the order of the points or on how these are shared among grids.
func Spread(grid []int32, points, masses []float32, frame *Frame, unit float32) {
	masses = masses[:len(points)/2]
	if level != plainGo {
		spreadSIMD(grid, points, masses, frame, unit)
		return
	}
	for i := 0; i < len(points); i += 2 {
		node, s, t := frame.locate(points[i], points[i+1])
		across, weight := splineWeights(t), unit*masses[i/2]
		for a, along := range splineWeights(s) {
			row := (*[4]int32)(grid[node+a*int(frame.Stride):])
			for b, w := range across {
				row[b] += int32(weight*along*w + .5)
			}
		}
	}
}

// Gather writes the slope of the grid's spline at each point, per cell. It returns the sum of the spline's values
// there, each times the point's mass.
func Gather(slopes, grid, points, masses []float32, frame *Frame) float32 {
	slopes, masses = slopes[:len(points)], masses[:len(points)/2]
	if level != plainGo {
		return gatherSIMD(slopes, grid, points, masses, frame)
	}
	var total float32
	for i := 0; i < len(points); i += 2 {
		node, s, t := frame.locate(points[i], points[i+1])
		wx, wy := splineWeights(s), splineWeights(t)
		dx, dy := splineSlopes(s), splineSlopes(t)
		var value, byX, byY float32
		for a := range 4 {
			row := (*[4]float32)(grid[node+a*int(frame.Stride):])
			level := row[0]*wy[0] + row[1]*wy[1] + row[2]*wy[2] + row[3]*wy[3]
			value, byX = value+wx[a]*level, byX+dx[a]*level
			byY += wx[a] * (row[0]*dy[0] + row[1]*dy[1] + row[2]*dy[2] + row[3]*dy[3])
		}
		slopes[i], slopes[i+1] = byX, byY
		total += masses[i/2] * value
	}
	return total
}

// Drain adds the first 16 columns of the grid to sums, and clears them.
func Drain(sums [][16]int32, grid []int32, stride int) {
	_ = grid[(len(sums)-1)*stride+15]
	if level != plainGo {
		drainSIMD(sums, grid, stride)
		return
	}
	for i := range sums {
		row := (*[16]int32)(grid[i*stride:])
		for j, value := range row {
			sums[i][j] += value
		}
		clear(row[:])
	}
}

// ToFloats converts sums into dst.
func ToFloats(dst [][16]float32, sums [][16]int32) {
	dst = dst[:len(sums)]
	if level != plainGo {
		toFloatsSIMD(dst, sums)
		return
	}
	for i := range sums {
		for j, value := range &sums[i] {
			dst[i][j] = float32(value)
		}
	}
}

// Box is a rectangle with its sides along the axes.
type Box struct{ Low, High [2]float32 }

// EmptyBox holds no point.
func EmptyBox() Box {
	return Box{[2]float32{math.MaxFloat32, math.MaxFloat32}, [2]float32{-math.MaxFloat32, -math.MaxFloat32}}
}

// Extend grows the box along one axis to cover low and high.
func (b *Box) Extend(axis int, low, high float32) {
	b.Low[axis], b.High[axis] = min(b.Low[axis], low), max(b.High[axis], high)
}

// Bounds returns the smallest box around finite points.
func Bounds(points []float32) Box {
	box, done := EmptyBox(), vectored(len(points))
	if done > 0 {
		low, high := [Lanes]float32(points), [Lanes]float32(points)
		boundsSIMD(&low, &high, points)
		for lane := range Lanes {
			box.Extend(lane%2, low[lane], high[lane])
		}
	}
	for i := done; i < len(points); i++ {
		box.Extend(i%2, points[i], points[i])
	}
	return box
}
