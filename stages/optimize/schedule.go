package optimize

// step holds the settings of one step of the descent.
type step struct {
	exaggeration, momentum, rate float64
	// longest bounds the distance that a point moves.
	longest float64
	// restart drops the velocity that earlier steps built up.
	restart bool
}

// schedule says what each step does.
type schedule struct {
	Options
	rows  int
	paper bool
}

func (s schedule) at(number int) step {
	const unbounded = 1e18
	early := number < s.EarlyIterations
	now := step{exaggeration: s.FinalExaggeration, momentum: .8, rate: s.LearningRate, longest: 5, restart: number == s.EarlyIterations}
	if early {
		now.exaggeration = s.Exaggeration
	}
	if s.paper {
		now.longest, now.restart = unbounded, false
		if early {
			now.momentum = .5
		}
	}
	if now.rate == 0 {
		now.rate = float64(s.rows) / (4 * now.exaggeration)
	}
	return now
}
