package optimize

import (
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

func eachMembership(r matrix.Matrix, row int, visit func(centroid int32, weight float32)) {
	switch r := r.(type) {
	case *matrix.Dense:
		for c, weight := range r.Row(row) {
			visit(int32(c), weight)
		}
	case *matrix.Sparse:
		columns, weights := r.Row(row)
		for k, c := range columns {
			visit(c, weights[k])
		}
	}
}

func membershipCount(r matrix.Matrix, row int) int { return len(points.StoredRow(r, row)) }

// membership is R, laid out for its two products: R'y, which gives the centroids, and R times a vector for each.
type membership struct {
	team *parallel.Team
	dims int
	// counts holds the sum of each centroid's weights, and sizes the same by mass.
	counts, sizes []float64
	byPoint       sliced
	// byCentroid cuts each row of R' into pieces, which spreads the work and keeps the float32 sums short.
	byCentroid sliced
	pieceOwner []int32
	pieceSums  []float32
	sumPieces  func(worker, block int)
}

func newMembership(team *parallel.Team, c cloud, dims int) *membership {
	const pointsPerBlock, piecesPerBlock = 1024, 64
	rows, count := c.r.Shape()
	m := &membership{team: team, dims: dims, counts: make([]float64, count), sizes: make([]float64, count)}
	m.byPoint = newSliced(team, rows, pointsPerBlock,
		func(i int) int { return membershipCount(c.r, int(c.order.row[i])) },
		func(i int, w *rowWriter) { eachMembership(c.r, int(c.order.row[i]), w.put) })
	// The paper's dense R is one stretch, since the order of the sums decides its maps' bytes.
	blocks, stretchBlocks := len(m.byPoint.blocks), 32
	if _, dense := c.r.(*matrix.Dense); dense {
		stretchBlocks = blocks
	}
	stretches := make([]stretch, parallel.Blocks(blocks, stretchBlocks))
	team.Ranges(blocks, stretchBlocks, func(_, from, to int) {
		stretches[from/stretchBlocks] = stretchOf(m.byPoint, from, to, count, c.masses)
	})
	var pieces [][]member
	for _, s := range stretches {
		pieces, m.pieceOwner = append(pieces, s.pieces...), append(m.pieceOwner, s.owners...)
		for k := range s.counts {
			m.counts[k] += s.counts[k]
			m.sizes[k] += s.sizes[k]
		}
	}
	pieceSize := func(p int) int { return len(pieces[p]) }
	m.byCentroid = newSliced(team, len(pieces), piecesPerBlock, pieceSize, func(p int, w *rowWriter) {
		for _, member := range pieces[p] {
			w.put(member.point, member.weight)
		}
	})
	m.pieceSums = make([]float32, len(m.byCentroid.blocks)*piecesPerBlock*dims)
	m.sumPieces = func(_, block int) {
		sums := m.byCentroid.rowsOf(m.pieceSums, block, dims)
		clear(sums[:piecesPerBlock*dims])
		m.byCentroid.blocks[block].AddProduct(sums, c.start, dims)
	}
	return m
}

type member struct {
	point  int32
	weight float32
}

// stretch is the pieces of R' that some blocks of points make up.
type stretch struct {
	pieces        [][]member
	owners        []int32
	counts, sizes []float64
}

// stretchOf lists the pieces as they open, so those that share a vector read the same part of y.
func stretchOf(r sliced, from, to, count int, masses []float32) stretch {
	const pieceLength = 128
	s, open := stretch{counts: make([]float64, count), sizes: make([]float64, count)}, make([]int, count)
	r.each(from, to, func(i int, k int32, weight float32) {
		if open[k] == 0 || len(s.pieces[open[k]-1]) == pieceLength {
			s.pieces, s.owners = append(s.pieces, make([]member, 0, pieceLength)), append(s.owners, k)
			open[k] = len(s.pieces)
		}
		s.pieces[open[k]-1] = append(s.pieces[open[k]-1], member{int32(i), weight * masses[i]})
		s.counts[k] += float64(weight)
		s.sizes[k] += float64(weight * masses[i])
	})
	return s
}

// centroids sets each c to the R-weighted centre of mass.
func (m *membership) centroids(c []vector) {
	m.team.For(len(m.byCentroid.blocks), m.sumPieces)
	clear(c)
	for piece, owner := range m.pieceOwner {
		c[owner] = c[owner].plus(1, vectorAt(m.pieceSums, piece, m.dims))
	}
	for k, size := range m.sizes {
		if size > 0 {
			c[k] = c[k].times(1 / size)
		}
	}
}
