package neighbors

import "gtsne/internal/numeric/kernel"

// Selector picks the nearest rows where all the distances are at hand. Each thread needs its own.
type Selector struct{ list shortlist }

// NewSelector returns a selector of k rows.
func NewSelector(k int) *Selector { return &Selector{newShortlist(k)} }

// Nearest writes the k rows other than self with the least of the squared distances, in row order, and their
// distances. Of equals it takes the earliest. The distances are finite, and a negative one counts as zero.
func (s *Selector) Nearest(index []int32, distance, squared []float32, self int) {
	s.list.reset()
	for row, d := range squared {
		if d < s.list.bound && row != self {
			s.list.add(int32(row), max(d, 0))
		}
		if row%kernel.PanelWidth == 0 {
			s.list.trim()
		}
	}
	s.list.keep(s.list.k, 0)
	s.list.write(index, distance)
}
