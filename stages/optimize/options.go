package optimize

import "gtsne/stages/macroaffinity"

// Options are the settings of Embed. Start from Defaults; the stage's parameters of the same names explain them.
type Options struct {
	Alpha, Beta float64
	Dims        int
	// Iterations counts all steps, of which the first EarlyIterations are exaggerated.
	Iterations, EarlyIterations     int
	Exaggeration, FinalExaggeration float64
	// LearningRate zero means N / (4 x the step's exaggeration).
	LearningRate float64
	// MacroGradient is "exact" or "printed".
	MacroGradient string
	// Repulsion is "auto", "exact", "tree" or "mesh".
	Repulsion          string
	Theta, GridSpacing float64
	// Prune drops the entries of P that are below this share of a typical one.
	Prune float64
	// InitScale is the deviation that the start's first column is scaled to. Zero leaves the start as it is.
	InitScale float64
	Seed      int
}

// Defaults returns the settings that belong to a model.
func Defaults(model macroaffinity.Model) Options {
	options := Options{
		Alpha: 20, Dims: 2, Iterations: 600, EarlyIterations: 100, Exaggeration: 12, FinalExaggeration: 1,
		MacroGradient: "exact", Repulsion: "auto", Theta: .5, GridSpacing: .4, Prune: .4, InitScale: 1e-4,
	}
	if model == macroaffinity.Paper {
		options.Alpha, options.Beta = .01, .05
		options.Iterations, options.EarlyIterations = 1000, 250
		options.MacroGradient, options.LearningRate = "printed", 50
		options.Repulsion, options.Prune = "tree", 0
	}
	return options
}

// chooseRepulsion resolves "auto" by the measured crossover.
func chooseRepulsion(repulsion string, rows, dims int) string {
	const exactBelow = 2000
	switch {
	case repulsion != "auto":
		return repulsion
	case rows < exactBelow:
		return "exact"
	case dims == 2:
		return "mesh"
	}
	return "tree"
}
