package optimize

import (
	"fmt"
	"math"

	"gtsne/stages"
	"gtsne/stages/macroaffinity"
)

// fields ties each parameter to its option.
func (o *Options) fields() map[string]any {
	return map[string]any{
		"alpha": &o.Alpha, "beta": &o.Beta, "dims": &o.Dims, "prune": &o.Prune, "macro_gradient": &o.MacroGradient,
		"iterations": &o.Iterations, "early_iterations": &o.EarlyIterations, "learning_rate": &o.LearningRate,
		"exaggeration": &o.Exaggeration, "final_exaggeration": &o.FinalExaggeration, "init_scale": &o.InitScale,
		"repulsion": &o.Repulsion, "theta": &o.Theta, "grid_spacing": &o.GridSpacing, "seed": &o.Seed,
		"density": &o.Density, "sketch_iterations": &o.SketchIterations,
		"hold_exaggeration": &o.HoldExaggeration, "moor": &o.Moor,
	}
}

func (o Options) params() stages.Params {
	params := stages.Params{}
	for name, field := range o.fields() {
		switch field := field.(type) {
		case *float64:
			params[name] = *field
		case *int:
			params[name] = *field
		case *bool:
			params[name] = *field
		case *string:
			params[name] = *field
		}
	}
	return params
}

func optionsOf(params stages.Params) Options {
	var o Options
	for name, field := range o.fields() {
		switch field := field.(type) {
		case *float64:
			*field = params.Float(name)
		case *int:
			*field = params.Int(name)
		case *bool:
			*field = params.Bool(name)
		case *string:
			*field = params.String(name)
		}
	}
	return o
}

// parameters takes the defaults from Defaults. One that differs between the models is left for Resolve to fill.
func parameters() []stages.Param {
	params := []stages.Param{
		{Name: "alpha", Type: stages.Float, Max: 1e4, Help: "weight of the term that keeps the centroids' layout"},
		{Name: "beta", Type: stages.Float, Max: 100, Help: "weight of the term that ties points to their centroids"},
		{Name: "density", Type: stages.Float, Max: 2,
			Auto: fmt.Sprintf("%v for scale-free, otherwise 0", defaultDensity),
			Help: "how far a region's area follows its spread in the data; 0 is t-SNE's even density"},
		{Name: "dims", Type: stages.Int, Min: 2, Max: 3, Help: "the map's dimensions"},
		{Name: "iterations", Type: stages.Int, Min: 1, Max: 1e6,
			Auto: fmt.Sprintf("%v for scale-free, 600 for tsne, 1000 for paper", defaultIterations),
			Help: "the number of steps, the early ones included"},
		{Name: "early_iterations", Type: stages.Int, Max: 1e6,
			Help: "the number of exaggerated steps; unless set, at most a third of all"},
		{Name: "sketch_iterations", Type: stages.Int, Max: 1e6,
			Auto: "3 in 5 of the steps from 250,000 rows for scale-free, otherwise 0",
			Help: "the number of first steps, in tens, in which groups of neighbours move as one; faster"},
		{Name: "exaggeration", Type: stages.Float, Min: 1, Max: 100, Help: "the factor on P in the early steps"},
		{Name: "final_exaggeration", Type: stages.Float, Min: .5, Max: 100,
			Help: "the factor on P at the end; above 1, clusters tighten and paths hold together"},
		{Name: "hold_exaggeration", Type: stages.Float, Min: 1, Max: 100,
			Auto: fmt.Sprintf("1 to %v by the number of rows for scale-free, otherwise 1", largeHold),
			Help: "the factor on P at which the gaps between groups are fixed; higher widens them, and 1 fixes none"},
		{Name: "learning_rate", Type: stages.Float, Max: 1e8,
			Help: "the step size; 0 means rows / (4 x the step's exaggeration)"},
		{Name: "macro_gradient", Type: stages.Choice, Choices: []string{"exact", "printed"},
			Help: "printed is the paper's formula, which lacks the division by cluster size " +
				"and is about rows / clusters times as strong"},
		{Name: "repulsion", Type: stages.Choice, Choices: []string{"auto", "exact", "tree", "mesh"},
			Help: "auto is exact for few rows, and above that the mesh in 2-D and the Barnes-Hut tree in 3-D"},
		{Name: "theta", Type: stages.Float, Max: 1, Help: "the tree's opening angle; 0 is exact"},
		{Name: "grid_spacing", Type: stages.Float, Min: .1, Max: 1,
			Auto: fmt.Sprintf("%v for scale-free, otherwise 0.4", defaultGridSpacing),
			Help: "the mesh's spacing in the map's units; finer is slower and more accurate"},
		{Name: "prune", Type: stages.Float, Max: 1,
			Auto: fmt.Sprintf("%v to %v by the number of rows for scale-free, 0.4 for tsne, 0 for paper",
				smallPrune, largePrune),
			Help: "drop the entries of P below this share of a typical one; faster, and 0 keeps all"},
		{Name: "moor", Type: stages.Bool,
			Help: "move each tiny island of a large map up to a larger one that holds many of its neighbours"},
		{Name: "init_scale", Type: stages.Float, Max: 100,
			Help: "the deviation that init is scaled to; 0 leaves it as it is"},
		{Name: "seed", Type: stages.Int, Max: math.MaxUint32, Help: "seed of the random start, where there is no init"},
	}
	scaleFree, paper := Defaults(macroaffinity.ScaleFree).params(), Defaults(macroaffinity.Paper).params()
	for i, param := range params {
		switch {
		case param.Auto != "":
		case scaleFree[param.Name] == paper[param.Name] && param.Name != "early_iterations":
			params[i].Default = paper[param.Name]
		default:
			params[i].Auto = fmt.Sprintf("%v for scale-free, %v for paper", scaleFree[param.Name], paper[param.Name])
		}
	}
	return params
}
