package fft

import (
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
)

// Filter is the transform of a real kernel that is even along both axes, for one padded shape.
type Filter struct {
	rows, cols transform
	// groups covers the frequencies of the first axis from 0 to half its length. The rest are their conjugates.
	groups []group
}

// group is eight frequencies of the first axis: where they and their negatives lie, and the filter along the second.
type group struct {
	positive, negative [kernel.Lanes]int32
	factors            [][kernel.Lanes]float32
}

// NewFilter transforms the kernel whose value at an offset of (a, b) nodes is value(|a|, |b|), on a periodic grid
// of rows x cols, both from GoodSize. It scales each frequency by gain(k / length) along both axes.
func (c *Convolver) NewFilter(rows, cols int, value func(a, b int) float32,
	gain func(frequency float64) float64) *Filter {
	f := &Filter{rows: newTransform(rows), cols: newTransform(cols)}
	f.groups = make([]group, parallel.Blocks(rows/2+1, kernel.Lanes))
	for k := range len(f.groups) * kernel.Lanes {
		g := &f.groups[k/kernel.Lanes]
		g.positive[k%kernel.Lanes], g.negative[k%kernel.Lanes] = f.rows.position[k], f.rows.position[(rows-k)%rows]
	}
	c.prepare(f, rows, cols/2+1)
	c.team.For(c.width/StripWidth, func(worker, strip int) {
		line := c.lines[worker][:rows]
		for a := range rows/2 + 1 {
			for j := range StripWidth {
				line[a][j] = value(a, strip*StripWidth+j)
			}
			line[(rows-a)%rows] = line[a]
		}
		c.separate(line, strip)
	})
	colGains := make([]float32, cols)
	for k, position := range f.cols.position {
		// Each of the two forward transforms doubles, and the inverse multiplies by the number of nodes.
		colGains[position] = float32(gain(float64(k)/float64(cols)) / float64(4*rows*cols))
	}
	c.team.For(len(f.groups), func(worker, g int) {
		line, factors := c.lines[worker][:cols], make([][kernel.Lanes]float32, cols)
		for b := range line {
			line[b] = c.groupOf(g)[min(b, cols-b)]
		}
		f.cols.forward(line)
		for lane := range kernel.Lanes {
			rowGain := float32(gain(float64(g*kernel.Lanes+lane) / float64(rows)))
			for b := range line {
				factors[b][lane] = line[b][lane] * rowGain * colGains[b]
			}
		}
		f.groups[g].factors = factors
	})
	return f
}
