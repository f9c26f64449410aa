package harmony

import (
	"strings"
	"testing"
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

func TestAGapBetweenUnlikeMakeUpsIsClosedWithAWarning(t *testing.T) {
	// Two of the five types are enough to show that the gap is an effect.
	s := newStudy(0).add(0, 60, 60, 200, 200, 200).add(4, 150, 150)
	got, lines := runStage(t, s.x, s.batch(), nil)
	if s.apart(got, 0, 1, 0, 0) > 1.5 || !strings.Contains(lines, "other populations than the rest: sample=1.") {
		t.Error(lines)
	}
}
