// Package neighbors finds each row's nearest rows by Euclidean distance.
package neighbors

import "gtsne/internal/base/bigarray"

// Graph lists K neighbours for each row, with their squared distances.
type Graph struct {
	Rows, K  int
	Index    []int32
	Distance []float32
}

// Weighing turns each row's distances into weights as soon as they are found, and keeps only the heaviest neighbours.
// The whole graph is then never in memory.
type Weighing struct {
	Kept int
	// Weigh replaces a row's squared distances, in any order, by weights from 0 to 1. It may see a row more than once.
	Weigh func(worker, row int, distances []float32)
}

// NewGraph returns a graph to be filled.
func NewGraph(rows, k int) *Graph {
	return &Graph{Rows: rows, K: k, Index: bigarray.Make[int32](rows * k), Distance: bigarray.Make[float32](rows * k)}
}

// Row returns the neighbours of row i without copying them.
func (g *Graph) Row(i int) (index []int32, distance []float32) {
	return g.Index[i*g.K : (i+1)*g.K], g.Distance[i*g.K : (i+1)*g.K]
}
