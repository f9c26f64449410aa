package optimize

import (
	"math"
	"slices"

	"gtsne/internal/base/parallel"
)

// enlarge scales a held map up until its points have the room that they would take with no exaggeration, and pins it.
// Neighbours then find each other within tens of steps, while the gaps between groups stay as the hold left them.
func (o *optimizer) enlarge() {
	rows, dims := len(o.masses), o.schedule.Dims
	wanted := float64(rows) * crowding * math.Pow(max(float64(rows)/manyRows, 1), crowdingPower)
	// A map that stays exaggerated is denser, by about the cube.
	wanted *= math.Pow(max(o.schedule.FinalExaggeration, 1), 3)
	// Q's normaliser falls with about the 1.5th power of a flat map's size. A second round makes up for the rest.
	for range 2 {
		o.repulsion.add()
		factor := float32(max(math.Pow(o.repulsion.z/wanted, .65), 1))
		for k := range o.y[:rows*dims] {
			o.y[k] = factor * (o.y[k] - o.center[k%dims])
		}
		o.center = [3]float32{}
		o.repulsion.onlyNear()
	}
	clear(o.velocity)
	o.pins = newPins(o.team, o.y[:rows*dims], dims)
}

// pins hold the coarse picture still. They are the nodes of a grid, which each point is tied to by its multilinear
// weights at the time of the enlargement.
type pins struct {
	team      *parallel.Team
	y, origin []float32
	dims      int
	// low is the place of node 0, and strides are the steps between nodes along each axis.
	low     [3]float32
	perUnit float32
	nodes   [3]int
	strides [3]int
	// sums holds a grid for each block of points, and then their mean in the first.
	sums         [][]drift
	blockRows    int
	spread, undo func(worker, block int)
}

// drift is the weighted sum of the moves around a node.
type drift struct{ x, y, z, weight float32 }

func newPins(team *parallel.Team, y []float32, dims int) *pins {
	// Both bound the memory, wherever a stray point is.
	const mostBlocks, mostNodes = 16, 1 << 18
	rows := len(y) / dims
	p := &pins{team: team, y: y, origin: slices.Clone(y), dims: dims}
	var high [3]float32
	for k, value := range y {
		p.low[k%dims], high[k%dims] = min(p.low[k%dims], value), max(high[k%dims], value)
	}
	count := mostNodes + 1
	for spacing := float32(pinSpacing); count > mostNodes; spacing *= 1.25 {
		p.perUnit, count = 1/spacing, 1
		for axis := range dims {
			p.nodes[axis] = int(min((high[axis]-p.low[axis])*p.perUnit, mostNodes)) + 2
			p.strides[axis], count = count, count*p.nodes[axis]
		}
	}
	p.blockRows = max(4096, parallel.Blocks(rows, mostBlocks))
	p.sums = make([][]drift, parallel.Blocks(rows, p.blockRows))
	for block := range p.sums {
		p.sums[block] = make([]drift, count)
	}
	p.spread, p.undo = p.spreadBlock, p.undoBlock
	return p
}

// around sets the nodes around point i, and its weights on them.
func (p *pins) around(i int, nodes *[8]int, weights *[8]float32) {
	nodes[0], weights[0] = 0, 1
	for axis := range p.dims {
		at := (p.origin[i*p.dims+axis] - p.low[axis]) * p.perUnit
		cell := min(int(at), p.nodes[axis]-2)
		beyond, known := at-float32(cell), 1<<axis
		for c := range known {
			nodes[c] += cell * p.strides[axis]
			nodes[known+c], weights[known+c] = nodes[c]+p.strides[axis], weights[c]*beyond
			weights[c] *= 1 - beyond
		}
	}
}

func (p *pins) spreadBlock(_, block int) {
	var nodes [8]int
	var weights [8]float32
	sums := p.sums[block]
	clear(sums)
	from, to := parallel.Span(block, len(p.y)/p.dims, p.blockRows)
	for i := from; i < to; i++ {
		p.around(i, &nodes, &weights)
		moved := vectorAt(p.y, i, p.dims).plus(-1, vectorAt(p.origin, i, p.dims))
		one := drift{float32(moved.x), float32(moved.y), float32(moved.z), 1}
		for c, node := range nodes[:1<<p.dims] {
			sums[node] = sums[node].plus(weights[c], one)
		}
	}
}

func (p *pins) undoBlock(_, block int) {
	var nodes [8]int
	var weights [8]float32
	from, to := parallel.Span(block, len(p.y)/p.dims, p.blockRows)
	for i := from; i < to; i++ {
		p.around(i, &nodes, &weights)
		var mean drift
		for c, node := range nodes[:1<<p.dims] {
			mean = mean.plus(weights[c], p.sums[0][node])
		}
		back := vector{float64(mean.x), float64(mean.y), float64(mean.z)}
		vectorAt(p.y, i, p.dims).plus(-1, back).store(p.y, i, p.dims)
	}
}

func (d drift) plus(s float32, e drift) drift {
	return drift{d.x + s*e.x, d.y + s*e.y, d.z + s*e.z, d.weight + s*e.weight}
}

// hold takes off each point the mean move of those around it since the enlargement.
func (p *pins) hold() {
	p.team.For(len(p.sums), p.spread)
	for node, sum := range p.sums[0] {
		for _, more := range p.sums[1:] {
			sum = sum.plus(1, more[node])
		}
		p.sums[0][node] = drift{}.plus(1/max(sum.weight, 1e-20), sum)
	}
	p.team.For(len(p.sums), p.undo)
}
