package score

import (
	"cmp"

	"gtsne/internal/numeric/patches"
)

// pieces is a division of a map's patches. A piece has the number of one of its patches.
type pieces struct {
	all []piece
	// of holds each patch's piece.
	of []int32
}

type piece struct {
	patches []int32
	rows    int
	// bonds holds the pieces that it touches or has links with.
	bonds map[int32]bond
}

type bond struct {
	links    int
	touching bool
}

// newPieces makes each patch a piece.
func newPieces(p patches.Grid, links []Link) *pieces {
	s := &pieces{}
	for id, rows := range p.Rows {
		s.all = append(s.all, piece{[]int32{int32(id)}, rows, map[int32]bond{}})
		s.of = append(s.of, int32(id))
	}
	for _, pair := range p.Touching {
		s.strengthen(pair[0], pair[1], bond{touching: true})
	}
	for _, link := range links {
		if a, b := p.Of[link[0]], p.Of[link[1]]; a != b {
			s.strengthen(a, b, bond{links: 1})
		}
	}
	return s
}

func (s *pieces) strengthen(a, b int32, by bond) {
	old := s.all[a].bonds[b]
	sum := bond{old.links + by.links, old.touching || by.touching}
	s.all[a].bonds[b], s.all[b].bonds[a] = sum, sum
}

// join merges two pieces, and returns the number of the result.
func (s *pieces) join(id, into int32) int32 {
	if s.all[id].rows > s.all[into].rows {
		id, into = into, id
	}
	for other, b := range s.all[id].bonds {
		delete(s.all[other].bonds, id)
		if other != into {
			s.strengthen(into, other, b)
		}
	}
	for _, patch := range s.all[id].patches {
		s.of[patch] = into
	}
	s.all[into].patches = append(s.all[into].patches, s.all[id].patches...)
	s.all[into].rows += s.all[id].rows
	s.all[id] = piece{}
	return into
}

// closest returns the piece with most links to one, of those that touch it or of those that do not, or -1.
func (s *pieces) closest(id int32, touching bool) (best int32, links int) {
	best = -1
	for other, b := range s.all[id].bonds {
		if b.touching == touching && (best < 0 || cmp.Or(b.links-links, int(best-other)) > 0) {
			best, links = other, b.links
		}
	}
	return best, links
}
