package repulsion

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/fft"
	"gtsne/internal/numeric/kernel"
)

const (
	meshBlock = 2048
	// fewestCells across the map keeps the grid fine while the map is small.
	fewestCells   = 48
	finestSpacing = 1e-9
	// Below this width q is near 1 throughout, and float32 would round its slope away. The mesh then convolves q - 1.
	narrowMap = 4
)

// mesh finds the force and z in two dimensions from one convolution: it spreads the points on a grid with cubic
// B-splines, and convolves that with q. The force is minus half the result's slope, and z is its sum at the points.
type mesh struct {
	team    *parallel.Team
	spacing float64
	// widest is the most cells across, which bounds time and memory whatever the points do.
	widest    float64
	convolver *fft.Convolver
	strays    strays
	// wraps is set by Wrap.
	wraps bool

	all, load  load
	force, y   []float32
	frame      kernel.Frame
	rows, cols int
	// unit is the weight of a mass of 1 in the integer grids.
	unit float32
	// densities holds a grid for each worker. They are all zero between calls.
	densities [][]int32
	used      []bool
	sums      [][][fft.StripWidth]int32
	potential []float32
	boxes     []kernel.Box
	partial   []float64
	// filters keeps two shapes, because a map can waver between them.
	filters [2]shapedFilter

	bound, spread, gather func(worker, block int)
}

// load is the masses of the points on the grid, with their sum and that of their squares.
type load struct {
	masses       []float32
	sum, squares float64
}

func loadOf(masses []float32) load {
	l := load{masses: masses}
	for _, mass := range masses {
		l.sum += float64(mass)
		l.squares += float64(mass) * float64(mass)
	}
	return l
}

type shape struct {
	rows, cols int
	spacing    float64
	narrow     bool
}

type shapedFilter struct {
	shape
	*fft.Filter
}

// NewMesh returns the field of points in the plane with these masses, on a grid of the given spacing.
func NewMesh(team *parallel.Team, masses []float32, spacing float64) Field {
	const largestWeight = 4. / 9
	n := len(masses)
	workers, blocks := team.Workers(), parallel.Blocks(n, meshBlock)
	m := &mesh{
		team: team, spacing: spacing, widest: widestGrid(n, spacing), all: loadOf(masses),
		unit:      float32(.9 * math.MaxInt32 / largestWeight / float64(max(n, 256))),
		densities: make([][]int32, workers), sums: make([][][fft.StripWidth]int32, workers),
		used: make([]bool, workers), boxes: make([]kernel.Box, blocks), partial: make([]float64, blocks),
	}
	m.convolver = fft.NewConvolver(team, m)
	m.bound = func(_, block int) { m.boxes[block] = kernel.Bounds(pointsOf(m.y, block)) }
	m.spread = func(worker, block int) {
		m.densities[worker], m.used[worker] = kernel.AtLeast(m.densities[worker], m.rows*int(m.frame.Stride)), true
		kernel.Spread(m.densities[worker], pointsOf(m.y, block), m.load.masses[block*meshBlock:], &m.frame, m.unit)
	}
	m.gather = func(_, block int) {
		force, masses := pointsOf(m.force, block), m.load.masses[block*meshBlock:]
		m.partial[block] = float64(kernel.Gather(force, m.potential, pointsOf(m.y, block), masses, &m.frame))
	}
	return m
}

// widestGrid allows for a map about twice as wide as a long run makes it.
func widestGrid(n int, spacing float64) float64 {
	return min(max(300, 2*math.Sqrt(float64(n)))/spacing, 4096)
}

// MeshBytes bounds the memory of a mesh on one thread.
func MeshBytes(n int, spacing float64) int64 {
	side := widestGrid(n, spacing)
	return int64(40 * side * side)
}

func pointsOf(y []float32, block int) []float32 {
	from, to := parallel.Span(block, len(y), 2*meshBlock)
	return y[from:to]
}

func (m *mesh) Sum(force, y []float32) (scale, z float64) {
	box := m.bounds(y)
	if width(box)/m.spacing > m.widest && m.strays.separate(y, m.all.masses) {
		s := &m.strays
		scale, z = m.convolve(s.innerForce, s.inner, loadOf(s.innerMasses), m.bounds(s.inner))
		return 1, z + s.merge(force, scale)
	}
	return m.convolve(force, y, m.all, box)
}

func (m *mesh) bounds(y []float32) kernel.Box {
	blocks, box := parallel.Blocks(len(y), 2*meshBlock), kernel.EmptyBox()
	m.y = y
	m.team.For(blocks, m.bound)
	for _, part := range m.boxes[:blocks] {
		for axis := range 2 {
			box.Extend(axis, part.Low[axis], part.High[axis])
		}
	}
	return box
}

func width(box kernel.Box) float64 {
	return max(float64(box.High[0])-float64(box.Low[0]), float64(box.High[1])-float64(box.Low[1]))
}

func (m *mesh) convolve(force, y []float32, load load, box kernel.Box) (scale, z float64) {
	if m.team.Err() != nil {
		return 0, 1 // the box is incomplete
	}
	blocks := parallel.Blocks(len(y), 2*meshBlock)
	m.force, m.y, m.load = force, y, load
	filter := m.layOut(box)
	clear(m.used)
	m.team.For(blocks, m.spread)
	m.convolver.Convolve(filter.Filter, m.rows, m.cols)
	m.team.For(blocks, m.gather)
	z = floats.Sum(m.partial[:blocks])/float64(m.unit) - load.squares
	if filter.narrow {
		z += load.sum * load.sum
	}
	return -1 / (2 * filter.spacing * float64(m.unit)), z
}

// layOut depends on the box alone, and not on earlier calls, so that a resumed run equals an unbroken one.
func (m *mesh) layOut(box kernel.Box) shapedFilter {
	spacing := m.spacing
	for width(box)/spacing < fewestCells && spacing > finestSpacing {
		spacing /= 2
	}
	for width(box)/spacing > m.widest {
		spacing *= 1.25
	}
	m.frame = kernel.Frame{Origin: box.Low, CellsPerUnit: float32(1 / spacing)}
	nodes := func(axis int) int { return int(float32((box.High[axis]-box.Low[axis])*m.frame.CellsPerUnit)) + 4 }
	m.rows, m.cols = nodes(0), nodes(1)
	// An odd number of cache lines to a row keeps the rows of a strip out of each other's cache sets.
	m.frame.Stride = int32(kernel.Pad(m.cols, fft.StripWidth) | fft.StripWidth)
	m.potential = kernel.AtLeast(m.potential, m.rows*int(m.frame.Stride))

	wanted := shape{m.padded(m.rows, spacing), m.padded(m.cols, spacing), spacing, width(box) < narrowMap}
	if m.filters[0].shape != wanted {
		m.filters[0], m.filters[1] = m.filters[1], m.filters[0]
	}
	if m.filters[0].shape != wanted {
		m.filters[0] = shapedFilter{wanted, m.convolver.NewFilter(wanted.rows, wanted.cols, wanted.q, sharpen)}
	}
	return m.filters[0]
}

// Wrap makes a mesh about three times as fast, and leaves other fields as they are. Its grid then has only a margin for
// padding, so points that are over half the map apart repel each other the other way round, across the edges.
// The force among near points stays right. The memory that it saves goes to a wider grid.
func Wrap(field Field) {
	if m, ok := field.(*mesh); ok && !m.wraps {
		m.wraps, m.widest = true, 1.5*m.widest
	}
}

// padded returns the period of the convolution along an axis of so many nodes.
func (m *mesh) padded(nodes int, spacing float64) int {
	const margin = 30 // in the map's units, across which the force is about a ten-thousandth of its peak
	if m.wraps {
		return fft.GoodSize(min(2*nodes, nodes+fft.StripWidth+int(margin/spacing)))
	}
	return fft.GoodSize(2 * nodes)
}

func (s shape) q(a, b int) float32 {
	squared := float64(a*a+b*b) * s.spacing * s.spacing
	if s.narrow {
		return float32(-squared / (1 + squared))
	}
	return float32(1 / (1 + squared))
}

// sharpen undoes the smoothing by the two splines, of spreading and of gathering.
func sharpen(frequency float64) float64 {
	spline := (2 + math.Cos(2*math.Pi*frequency)) / 3
	return 1 / (spline * spline)
}

// Load implements fft.Grid.
func (m *mesh) Load(worker, strip int, dst []kernel.Complex) {
	m.sums[worker] = kernel.AtLeast(m.sums[worker], len(dst))
	sums := m.sums[worker][:len(dst)]
	clear(sums)
	for w, density := range m.densities {
		if m.used[w] {
			kernel.Drain(sums, density[strip*fft.StripWidth:], int(m.frame.Stride))
		}
	}
	kernel.ToFloats(dst, sums)
}

// Store implements fft.Grid.
func (m *mesh) Store(strip int, src []kernel.Complex) {
	potential, stride := m.potential[strip*fft.StripWidth:], int(m.frame.Stride)
	for row := range src {
		nodes := src[row] // by way of a local, the copy needs no call
		*(*kernel.Complex)(potential[row*stride:]) = nodes
	}
}
