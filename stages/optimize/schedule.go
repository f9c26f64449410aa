package optimize

import (
	"math"

	"gtsne/stages/macroaffinity"
)

// step holds the settings of one step of the descent.
type step struct {
	exaggeration, momentum, rate float64
	// longest bounds the distance that a point moves.
	longest float64
}

// schedule says what each step does.
type schedule struct {
	Options
	rows int
	// model is empty for t-SNE.
	model macroaffinity.Model
}

func (s schedule) at(number int) step {
	now := s.scaleFreeAt(number)
	if s.model == macroaffinity.Paper {
		now = s.paperAt(number)
	}
	now.rate = s.LearningRate
	if now.rate == 0 {
		now.rate = float64(s.rows) / (4 * now.exaggeration)
		// After a sketch, the map has few steps in which to grow.
		if s.SketchIterations > 0 && number >= s.SketchIterations {
			now.rate *= 2
		}
	}
	return now
}

func (s schedule) paperAt(number int) step {
	const unbounded = 1e18
	if number < s.EarlyIterations {
		return step{exaggeration: s.Exaggeration, momentum: .5, longest: unbounded}
	}
	return step{exaggeration: s.FinalExaggeration, momentum: .8, longest: unbounded}
}

// scaleFreeAt lets the exaggeration fall over as many steps as it lasted. A sudden drop would tear paths apart
// before the macro term has placed them.
func (s schedule) scaleFreeAt(number int) step {
	const longest = 5
	early, fall := s.EarlyIterations, min(s.EarlyIterations, (s.Iterations-s.EarlyIterations)/2)
	// A sketch ends soon after the fall. On a map that had grown, the points could no longer reach their own places,
	// and a cluster would swell over a rare one beside it.
	if early > 0 {
		early = max(early, s.SketchIterations-fall-fall/2)
	}
	if number < early {
		return step{exaggeration: s.Exaggeration, momentum: .8, longest: longest}
	}
	now := step{exaggeration: s.FinalExaggeration, momentum: .9, longest: longest}
	if s.model != "" {
		now.momentum = .93
	}
	if left := early + fall - number; left > 0 {
		now.exaggeration *= math.Pow(s.Exaggeration/s.FinalExaggeration, float64(left)/float64(fall))
	}
	return now
}
