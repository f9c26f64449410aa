package harmony

import (
	"context"

	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

const mixingNeighbors, mixingRows = 30, 5000

// mixing holds, by batch, how many rows were sampled, and the sums over them of the share of their neighbours that are
// of another batch of the same label: as found, and as it would be if the batches were mixed at random.
type mixing struct{ rows, found, random []float64 }

// measureMixing finds the neighbours within a sample of the rows.
func measureMixing(ctx context.Context, x *matrix.Dense, d *design) (mixing, error) {
	groupOf := make([]int, x.Rows)
	for _, task := range d.tasks {
		for _, i := range task.rows {
			groupOf[i] = task.group
		}
	}
	sample := points.Sample(points.Random(0, 11), x.Rows, mixingRows)
	// A small data set gets fewer neighbours, or they would span its types.
	k := min(mixingNeighbors, max(1, len(sample)/10))
	graph, err := neighbors.Exhaustive(ctx, points.Pick(x, sample), k, func(int, int) {})
	if err != nil {
		return mixing{}, err
	}
	groupOf, sums := lists.Pick(groupOf, sample), table(3, len(d.sizes))
	m := mixing{sums[0], sums[1], sums[2]}
	for i, group := range groupOf {
		index, _ := graph.Row(i)
		for label, batch := range d.groups[group] {
			m.rows[batch]++
			m.random[batch] += 1 - d.share(batch)
			for _, neighbor := range index {
				if d.groups[groupOf[neighbor]][label] != batch {
					m.found[batch] += 1 / float64(k)
				}
			}
		}
	}
	return m, nil
}

// mean returns the shares over all rows, for one label.
func (m mixing) mean(d *design, label int) (found, random float64) {
	var rows float64
	for batch, of := range d.label {
		if of == label {
			rows, found, random = rows+m.rows[batch], found+m.found[batch], random+m.random[batch]
		}
	}
	return found / rows, random / rows
}

// failed reports whether a batch keeps to itself. Chance alone must have given its sample many other neighbours.
func (m mixing) failed(batch int) bool {
	const leastShareOfRandom, enoughRows = .2, 10
	return m.rows[batch] >= enoughRows && m.found[batch] < leastShareOfRandom*m.random[batch]
}
