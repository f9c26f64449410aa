package fft

import (
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
)

// StripWidth is the number of columns that are transformed together: eight as real parts and eight as imaginary parts.
const StripWidth = 2 * kernel.Lanes

// Grid is where a Convolver finds its input and leaves its output, one strip of columns at a time.
type Grid interface {
	// Load fills dst with a strip, one element for each row. Several workers call it at once.
	Load(worker, strip int, dst []kernel.Complex)
	// Store takes the result for a strip.
	Store(strip int, src []kernel.Complex)
}

// Convolver holds the buffers of a convolution. It allocates only when they must grow.
// It never transforms the padding along the first axis, where the input is zero and the output unused.
type Convolver struct {
	team *parallel.Team
	grid Grid

	filter      *Filter
	rows, width int
	// spectrum holds, for each group of the filter, one element for each column.
	spectrum []kernel.Complex
	lines    [][]kernel.Complex

	down, across, up func(worker, block int)
}

// NewConvolver returns a convolver that works on the grid.
func NewConvolver(team *parallel.Team, grid Grid) *Convolver {
	c := &Convolver{team: team, grid: grid, lines: make([][]kernel.Complex, team.Workers())}
	c.down, c.across, c.up = c.transformStrip, c.filterGroup, c.restoreStrip
	return c
}

// Convolve filters the grid's first rows x cols nodes. Where the filter is not twice as long on both axes,
// the result wraps round. It is at least a strip longer.
func (c *Convolver) Convolve(filter *Filter, rows, cols int) {
	c.prepare(filter, rows, cols)
	c.team.For(c.width/StripWidth, c.down)
	c.team.For(len(filter.groups), c.across)
	c.team.For(c.width/StripWidth, c.up)
}

func (c *Convolver) prepare(filter *Filter, rows, cols int) {
	c.filter, c.rows, c.width = filter, rows, kernel.Pad(cols, StripWidth)
	c.spectrum = kernel.AtLeast(c.spectrum, len(filter.groups)*c.width)
	for worker := range c.lines {
		c.lines[worker] = kernel.AtLeast(c.lines[worker], max(filter.rows.size, filter.cols.size))
	}
}

func (c *Convolver) groupOf(g int) []kernel.Complex { return c.spectrum[g*c.width : (g+1)*c.width] }

func (c *Convolver) transformStrip(worker, strip int) {
	line := c.lines[worker][:c.filter.rows.size]
	c.grid.Load(worker, strip, line[:c.rows])
	clear(line[c.rows:])
	c.separate(line, strip)
}

func (c *Convolver) filterGroup(worker, g int) {
	line, columns := c.lines[worker][:c.filter.cols.size], c.groupOf(g)
	clear(line[copy(line, columns):])
	c.filter.cols.forward(line)
	kernel.ScaleLanes(line, c.filter.groups[g].factors)
	c.filter.cols.inverse(line)
	copy(columns, line)
}

var firstHalf = [kernel.Lanes]int32{0, 1, 2, 3, 4, 5, 6, 7}
var secondHalf = [kernel.Lanes]int32{8, 9, 10, 11, 12, 13, 14, 15}

// square is eight elements, whose real and imaginary parts are each a kernel.Square.
type square struct{ re, im kernel.Square }

func (s *square) set(data []kernel.Complex, rows *[kernel.Lanes]int32) {
	s.re.Data, s.re.Rows = data, rows
	s.im.Data, s.im.Rows, s.im.Part = data, rows, kernel.Lanes
}

// eachGroup pairs the transform Z of a strip's a + ib, at eight frequencies and their negatives, with A and B there.
func (c *Convolver) eachGroup(line []kernel.Complex, strip int, forward bool) {
	var plus, minus, a, b square
	for g := range c.filter.groups {
		columns := c.groupOf(g)[strip*StripWidth:][:StripWidth]
		plus.set(line, &c.filter.groups[g].positive)
		minus.set(line, &c.filter.groups[g].negative)
		a.set(columns, &firstHalf)
		b.set(columns, &secondHalf)
		if forward { // 2A = Z(k) + conj Z(-k), and 2iB = Z(k) - conj Z(-k)
			kernel.TransposeSum(&a.re, &plus.re, &minus.re, 1)
			kernel.TransposeSum(&a.im, &plus.im, &minus.im, -1)
			kernel.TransposeSum(&b.re, &plus.im, &minus.im, 1)
			kernel.TransposeSum(&b.im, &minus.re, &plus.re, -1)
		} else { // Z(k) = A + iB, and Z(-k) = conj A + i conj B
			kernel.TransposeSum(&plus.re, &a.re, &b.im, -1)
			kernel.TransposeSum(&plus.im, &a.im, &b.re, 1)
			kernel.TransposeSum(&minus.re, &a.re, &b.im, 1)
			kernel.TransposeSum(&minus.im, &b.re, &a.im, -1)
		}
	}
}

// separate transforms a strip along the first axis, and stores twice the transform of each of its columns.
func (c *Convolver) separate(line []kernel.Complex, strip int) {
	c.filter.rows.forward(line)
	c.eachGroup(line, strip, true)
}

func (c *Convolver) restoreStrip(worker, strip int) {
	line := c.lines[worker][:c.filter.rows.size]
	c.eachGroup(line, strip, false)
	c.filter.rows.inverse(line)
	c.grid.Store(strip, line[:c.rows])
}
