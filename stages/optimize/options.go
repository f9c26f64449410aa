package optimize

import (
	"math"

	"gtsne/stages/macroaffinity"
)

// Options are the settings of Embed. Start from Defaults; the stage's parameters of the same names explain them.
type Options struct {
	Alpha, Beta float64
	Dims        int
	// Iterations counts all steps, of which the first EarlyIterations are exaggerated.
	Iterations, EarlyIterations     int
	Exaggeration, FinalExaggeration float64
	// SketchIterations counts the first steps of a scale-free map in which groups of neighbours move as one.
	// Below zero, it is chosen by the number of rows.
	SketchIterations int
	// LearningRate zero means N / (4 x the step's exaggeration).
	LearningRate float64
	// MacroGradient is "exact" or "printed".
	MacroGradient string
	// Repulsion is "auto", "exact", "tree" or "mesh".
	Repulsion          string
	Theta, GridSpacing float64
	// Prune drops the entries of P that are below this share of a typical one.
	// Below zero, it is chosen by the number of rows.
	Prune float64
	// Density is how far a region's area follows its spread in init. Below zero, it is the default where there is
	// a scale-free macro layout and init has more columns than the map, and otherwise 0.
	Density float64
	// InitScale is the deviation that the start's first column is scaled to. Zero leaves the start as it is.
	InitScale float64
	Seed      int
}

// Defaults returns the settings that belong to a model.
func Defaults(model macroaffinity.Model) Options {
	options := Options{
		Alpha: 20, Dims: 2, Iterations: 600, EarlyIterations: 100, Exaggeration: 12, FinalExaggeration: 1,
		MacroGradient: "exact", Repulsion: "auto", Theta: .5, GridSpacing: .4, Prune: unset, Density: unset,
		SketchIterations: unset, InitScale: 1e-4,
	}
	if model == macroaffinity.Paper {
		options.Alpha, options.Beta = .01, .05
		options.Iterations, options.EarlyIterations = 1000, 250
		options.MacroGradient, options.LearningRate = "printed", 50
		options.Repulsion, options.Prune, options.Density = "tree", 0, 0
	}
	return options
}

const (
	unset          = -1
	defaultDensity = .7
)

// circumstances are what the unset options depend on.
type circumstances struct {
	// model is empty for t-SNE.
	model      macroaffinity.Model
	rows       int
	initIsData bool
}

// chosen returns the options with none left unset.
func (o Options) chosen(c circumstances) Options {
	prune, density := .4, 0.
	if c.model == macroaffinity.ScaleFree {
		// The faint entries hold the middle scale of a small map together. In a large one they only blur.
		prune = math.Round(100*byRows(c.rows, .1, .5)) / 100
		if c.initIsData {
			density = defaultDensity
		}
	}
	if o.SketchIterations < 0 && c.rows >= sketchFrom && o.InitScale > 0 {
		o.SketchIterations = o.Iterations * 7 / 12
	}
	if o.SketchIterations < 0 || c.model != macroaffinity.ScaleFree {
		o.SketchIterations = 0
	}
	o.SketchIterations = min(o.SketchIterations, o.Iterations) / stepsPerAim * stepsPerAim
	if o.Prune < 0 {
		o.Prune = prune
	}
	if o.Density < 0 {
		o.Density = density
	}
	return o
}

// quickened gives a large scale-free map fewer steps and a coarser mesh, as the macro term spreads it sooner and wider.
func (o Options) quickened(c circumstances) Options {
	if c.model != macroaffinity.ScaleFree {
		return o
	}
	if c.rows < sketchFrom {
		o.Iterations = 10 * int(math.Round(byRows(c.rows, 600, 430)/10))
	}
	o.GridSpacing = math.Round(100*byRows(c.rows, .4, .5)) / 100
	return o
}

// byRows goes from small at 3,000 rows to large at 60,000, evenly in the logarithm.
func byRows(rows int, small, large float64) float64 {
	const few, many = 3000., 60_000
	return small + (large-small)*min(max(math.Log(float64(rows)/few)/math.Log(many/few), 0), 1)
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
