package harmony

import (
	"strings"
	"testing"

	"gtsne/matrix"
)

func TestASortedSubtypeThatOverlapsItsKinStays(t *testing.T) {
	s := newStudy(0).add(0, 150, 150, 150).add(2, 200)
	got, lines := runStage(t, s.x, s.batch(), nil)
	if left := s.apart(got, 0, 1, 0, 0); left < 1.8 || !strings.Contains(lines, "too little in common") {
		t.Errorf("a gap of 2 is now %.1f: %s", left, lines)
	}
	// The same gap in every type is a batch effect.
	s = newStudy(0).add(0, 150, 150, 150).add(2, 200, 100, 100)
	if got, lines = runStage(t, s.x, s.batch(), nil); s.apart(got, 0, 1, 0, 0) > 1 || strings.Contains(lines, "warn") {
		t.Error(lines)
	}
}

func TestAGapBetweenUnlikeMakeUpsIsDoubted(t *testing.T) {
	// Two of five types, one of them rare, still show that the gap is an effect.
	s := newStudy(0).add(0, 150, 150, 150, 150, 150).add(4, 260, 40)
	others := &matrix.Dense{Rows: 750, Cols: s.x.Cols, Data: s.x.Data[:750*s.x.Cols]}
	own := &matrix.Dense{Rows: 300, Cols: s.x.Cols, Data: s.x.Data[750*s.x.Cols:]}
	if l := compare(own, others); !l.isEffect() || !l.isDoubtful() {
		t.Errorf("width %.2f, structure %.2f, variation %.2f", l.width, l.structure, l.variation)
	}
}
