package matrices

import (
	"context"
	"strings"

	"gtsne/internal/ingest/storage"
	"gtsne/matrix"
)

const splicingSummed = "each gene has a spliced, an unspliced and an ambiguous count, as %s writes them; " +
	"the three are added up"

// splicedGenes returns the number of genes in alevin-fry's USA form, or 0 for another list. That form names all genes
// once for their spliced counts, again with -U for the unspliced ones, and again with -A for the ambiguous ones.
func splicedGenes(ids []string) int {
	genes := len(ids) / 3
	if len(ids)%3 != 0 {
		return 0
	}
	for g, id := range ids[:genes] {
		if strings.TrimPrefix(ids[genes+g], id) != "-U" || strings.TrimPrefix(ids[2*genes+g], id) != "-A" {
			return 0
		}
	}
	return genes
}

// foldColumns adds, in place, each column j of m to column j mod cols.
func foldColumns(ctx context.Context, m *matrix.Sparse, cols int) error {
	// Each column's latest place, plus one.
	places := make([]int64, cols)
	var from, kept int64
	for row := range m.Rows {
		start := kept
		for at := from; at < m.Offsets[row+1]; at++ {
			col, value := m.Columns[at]%int32(cols), m.Values[at]
			if places[col] > start {
				m.Values[places[col]-1] += value
				continue
			}
			m.Columns[kept], m.Values[kept] = col, value
			kept++
			places[col] = kept
		}
		from, m.Offsets[row+1] = m.Offsets[row+1], kept
	}
	m.Cols, m.Columns, m.Values = cols, m.Columns[:kept], m.Values[:kept]
	return storage.Tidy(ctx, m, nil)
}
