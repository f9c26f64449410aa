package optimize

import "gtsne/stages/macroaffinity"

// Options are the settings of Embed. Start from Defaults; the stage's parameters of the same names explain them.
type Options struct {
	Alpha, Beta float64
	Dims        int
	// Iterations counts all steps, of which the first EarlyIterations are exaggerated.
	Iterations, EarlyIterations     int
	Exaggeration, FinalExaggeration float64
	// HoldExaggeration is what a scale-free map keeps until its last steps, so that gaps stay open.
	// At zero or below, it is chosen by the number of rows.
	HoldExaggeration float64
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
	// Moor moves the fragments of a large scale-free map's rim up to the islands that they broke from.
	Moor bool
	// InitScale is the deviation that the start's first column is scaled to. Zero leaves the start as it is.
	InitScale float64
	Seed      int
}

const (
	unset = -1
	// tsne stands for the model where there is no macro layout.
	tsne macroaffinity.Model = ""
)

// Defaults returns the settings that belong to a model. The empty model is plain t-SNE, with no macro layout.
func Defaults(model macroaffinity.Model) Options {
	o := Options{
		Alpha: defaultAlpha, Dims: 2, Iterations: defaultIterations, EarlyIterations: defaultEarlyIterations,
		Exaggeration: defaultExaggeration, FinalExaggeration: 1, HoldExaggeration: unset, SketchIterations: unset,
		MacroGradient: "exact", Repulsion: "auto", Theta: .5, GridSpacing: defaultGridSpacing,
		Prune: unset, Density: unset, InitScale: 1e-4, Moor: true,
	}
	switch model {
	case tsne:
		o.Iterations, o.GridSpacing = 600, .4
	case macroaffinity.Paper:
		o.Alpha, o.Beta = .01, .05
		o.Iterations, o.EarlyIterations = 1000, 250
		o.MacroGradient, o.LearningRate = "printed", 50
		o.Repulsion, o.GridSpacing, o.Prune, o.Density = "tree", .4, 0, 0
	}
	return o
}

// circumstances are what the unset options depend on.
type circumstances struct {
	model macroaffinity.Model
	rows  int
	// initIsData is false where there is no init, or it is a map.
	initIsData bool
}

func (c circumstances) followsData() bool { return c.model == macroaffinity.ScaleFree && c.initIsData }
func (c circumstances) moors() bool       { return c.followsData() && float64(c.rows) >= fewRows }

// chosen returns the options with none left unset. Embed and the stage both take their defaults from here.
func (o Options) chosen(c circumstances) Options {
	prune, density, hold, sketch := .4, 0., 1., 0
	if c.model == macroaffinity.ScaleFree {
		prune = byRows(c.rows, smallPrune, largePrune)
		if c.initIsData {
			density = defaultDensity
		}
		// A start that keeps its size is a map to go on from.
		if o.InitScale > 0 {
			hold = byRows(c.rows, 1, largeHold)
			if c.rows >= sketchFrom {
				sketch = int(sketchShare*float64(o.Iterations) + .5)
			}
		}
	}
	if o.Prune < 0 {
		o.Prune = prune
	}
	if o.Density < 0 {
		o.Density = density
	}
	if o.HoldExaggeration <= 0 || c.model != macroaffinity.ScaleFree {
		o.HoldExaggeration = hold
	}
	if o.SketchIterations < 0 || c.model != macroaffinity.ScaleFree {
		o.SketchIterations = sketch
	}
	o.SketchIterations = min(o.SketchIterations, o.Iterations) / stepsPerAim * stepsPerAim
	return o
}

// EarlyPrune returns the default prune of large scale-free maps, and the number of rows from which it holds.
// From there on, knn-affinity can leave out what the optimiser would drop.
func EarlyPrune() (prune float64, fromRows int) { return largePrune, int(manyRows) }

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
