package optimize

import (
	"math"

	"gtsne/stages/macroaffinity"
)

// The settings that are usual for t-SNE (van der Maaten 2014; Linderman et al. 2019).
const usualMomentum, longestStep = .8, 5

// step holds the settings of one step of the descent.
type step struct {
	exaggeration, momentum, rate float64
	// longest bounds the distance that a point moves.
	longest float64
}

// schedule says what each step does.
type schedule struct {
	Options
	rows  int
	model macroaffinity.Model
}

// held is the exaggeration between its fall and the settling.
func (s schedule) held() float64 {
	if s.HoldExaggeration == 1 {
		return s.FinalExaggeration
	}
	return max(s.HoldExaggeration, s.FinalExaggeration)
}

// ease follows a step that found Q's normaliser z. A single population does not hold out against the exaggeration, but
// shrinks to a thread. So the hold gives way until the map has grown.
func (s schedule) ease(eased float64, number int, z float64) float64 {
	holding := number >= s.EarlyIterations+s.fall() && s.held() > s.FinalExaggeration
	if holding && z > mostNearness*float64(s.rows)*float64(s.rows) {
		return min(eased*(1+easing), s.held()/max(s.FinalExaggeration, 1))
	}
	return eased
}

func (s schedule) fall() int { return min(s.EarlyIterations, (s.Iterations-s.EarlyIterations)/2) }

// settleFrom is the first of the steps in which a scale-free map comes to rest.
func (s schedule) settleFrom() int {
	steps := min(int(settlingShare*float64(s.Iterations)), (s.Iterations-s.EarlyIterations)/2)
	return max(s.Iterations-max(steps, 0), s.SketchIterations)
}

// pinnedAt reports whether a step comes after the enlargement of a held map.
func (s schedule) pinnedAt(number int) bool {
	return s.held() > s.FinalExaggeration && number >= s.settleFrom()
}

func (s schedule) at(number int, eased float64) step {
	var now step
	switch s.model {
	case macroaffinity.Paper:
		now = s.paperAt(number)
	case tsne:
		now = s.fallingAt(number, .9)
	default:
		now = s.scaleFreeAt(number, eased)
	}
	now.rate = s.LearningRate
	if now.rate == 0 {
		now.rate = float64(s.rows) / (4 * now.exaggeration)
		if s.pinnedAt(number) || s.SketchIterations > 0 && number >= s.SketchIterations {
			now.rate *= catchUp
		}
	}
	return now
}

func (s schedule) paperAt(number int) step {
	const unbounded = 1e18
	if number < s.EarlyIterations {
		return step{exaggeration: s.Exaggeration, momentum: .5, longest: unbounded}
	}
	return step{exaggeration: s.FinalExaggeration, momentum: usualMomentum, longest: unbounded}
}

// fallingAt lets the exaggeration fall over as many steps as it lasted. A sudden drop would tear paths apart
// before the macro term has placed them.
func (s schedule) fallingAt(number int, momentum float64) step {
	early, fall := s.EarlyIterations, s.fall()
	if number < early {
		return step{exaggeration: s.Exaggeration, momentum: usualMomentum, longest: longestStep}
	}
	now := step{exaggeration: s.held(), momentum: momentum, longest: longestStep}
	if left := early + fall - number; left > 0 {
		now.exaggeration *= math.Pow(s.Exaggeration/s.held(), float64(left)/float64(fall))
	}
	return now
}

func (s schedule) scaleFreeAt(number int, eased float64) step {
	from := s.settleFrom()
	if number < from {
		now := s.fallingAt(number, lateMomentum)
		now.exaggeration /= eased
		return now
	}
	way := float64(number-from) / float64(max(s.Iterations-from, 1))
	momentum := lateMomentum + way*(lastMomentum-lateMomentum)
	return step{exaggeration: s.FinalExaggeration, momentum: momentum, longest: longestStep}
}
