package optimize

import (
	"cmp"
	"context"
	"fmt"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/format/packed"
	"gtsne/internal/numeric/repulsion"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/depth"
	"gtsne/stages/internal/geometry"
	"gtsne/stages/macroaffinity"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "optimize",
		Summary: "Find the map by gradient descent.",
		Version: 21,
		Inputs: []stages.Input{
			{Name: "affinity", Help: "P, from knn-affinity", Kinds: []arrowio.Kind{arrowio.KindAffinity},
				Reads: stages.NoLabels},
			{Name: "macro", Help: "the result of macro-affinity; without it the map is t-SNE's", Optional: true,
				Kinds: []arrowio.Kind{arrowio.KindMacro}, Reads: stages.NoLabels},
			{Name: "init",
				Help:     "its first columns are the start, and density follows it; without it the start is random",
				Optional: true, Reads: stages.NoLabels,
				Kinds: []arrowio.Kind{arrowio.KindComponents, arrowio.KindMatrix, arrowio.KindMap}},
			{Name: "like", Help: "an earlier map, whose layout the rows that share its ids keep", Optional: true,
				Kinds: coordinates.Kinds(), OwnRows: true, Reads: stages.NoLabels},
		},
		Params:  parameters(),
		Output:  arrowio.KindMap,
		Resolve: resolve,
		Memory: func(params stages.Params, inputs map[string]arrowio.Header) int64 {
			p := inputs["affinity"]
			bytes := 9*p.Stored + 24*inputs["macro"].Stored + 150*int64(p.Rows)
			if params.String("repulsion") == "mesh" {
				bytes += repulsion.MeshBytes(p.Rows, params.Float("grid_spacing")) / 4
			}
			return bytes
		},
		Shape: func(_ context.Context, params stages.Params, inputs map[string]arrowio.Header) arrowio.Header {
			return arrowio.Header{Rows: inputs["affinity"].Rows, Cols: params.Int("dims")}
		},
		Run: run,
	}
}

func modelOf(macro arrowio.Header) macroaffinity.Model {
	return cmp.Or(macroaffinity.Model(stages.Params(macro.Params).String("model")), macroaffinity.ScaleFree)
}

func resolve(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	macro, hasMacro := inputs["macro"]
	init, hasInit := inputs["init"]
	given := circumstances{model: tsne, rows: inputs["affinity"].Rows}
	given.initIsData = isData(init.Kind, init.Cols, params.Int("dims"))
	if hasMacro {
		given.model = modelOf(macro)
	}
	if hasInit && !given.initIsData && given.model == macroaffinity.ScaleFree && !params.Has("density") {
		warn("density is 0, since init is a map and not the data; to keep both, give the components as init and " +
			"the map as like")
	}
	defaults := Defaults(given.model)
	if !hasMacro {
		defaults.Alpha = 0
	}
	params.Fill("iterations", defaults.Iterations)
	params.Fill("init_scale", defaults.InitScale)
	defaults.Iterations, defaults.InitScale = params.Int("iterations"), params.Float("init_scale")
	defaults = defaults.chosen(given)
	cut := stages.Params(inputs["affinity"].Params).Float("prune")
	defaults.Prune = max(defaults.Prune, cut)
	defaults.EarlyIterations = min(defaults.EarlyIterations, defaults.Iterations/3)
	usual := defaults.params()
	usual["init_scale"] = Defaults(given.model).InitScale
	for name, value := range usual {
		params.Fill(name, value)
	}
	params["repulsion"] = chooseRepulsion(params.String("repulsion"), inputs["affinity"].Rows, params.Int("dims"))
	if early, all := params.Int("early_iterations"), params.Int("iterations"); early > all {
		warn("early_iterations lowered from %d to %d, the number of iterations", early, all)
		params["early_iterations"] = all
	}

	if params.Float("density") > 0 && (!hasInit || init.Kind == arrowio.KindMap) {
		warn("density has no effect: it needs the data's components as init, to measure their spread")
		params["density"] = 0.
	}

	o := optionsOf(params)
	for _, rule := range []struct {
		name   string
		idle   bool
		reason string
	}{
		{"alpha", !hasMacro, "there is no macro input"},
		{"beta", !hasMacro, "there is no macro input"},
		{"macro_gradient", !hasMacro || o.Alpha == 0, "there is no macro term"},
		{"exaggeration", o.EarlyIterations == 0, "there are no early iterations"},
		{"final_exaggeration", o.EarlyIterations == o.Iterations, "all iterations are early ones"},
		{"sketch_iterations", given.model != macroaffinity.ScaleFree, "there is no scale-free macro input"},
		{"hold_exaggeration", given.model != macroaffinity.ScaleFree, "there is no scale-free macro input"},
		{"moor", !given.moors(), "only large scale-free maps of data are moored"},
		{"theta", o.Repulsion != "tree", "repulsion is " + o.Repulsion},
		{"grid_spacing", o.Repulsion != "mesh", "repulsion is " + o.Repulsion},
		{"init_scale", !hasInit, "there is no init input"},
		{"seed", hasInit, "the start comes from init; the seed of kmeans varies the map"},
	} {
		if rule.idle && params[rule.name] != usual[rule.name] {
			warn("%s has no effect: %s", rule.name, rule.reason)
		}
	}
	if built := stages.Params(macro.Params).Int("dims"); modelOf(macro) == macroaffinity.Paper && built != o.Dims {
		warn("dims is %d, but macro-affinity built the paper's R for dims %d", o.Dims, built)
	}
	if cut > o.Prune {
		warn("prune is %g, but knn-affinity has cut P at %g already; lower its prune too", o.Prune, cut)
	}
	return o.check()
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	affinity := call.Inputs["affinity"]
	p, ok := affinity.Values.(*matrix.Sparse)
	if !ok {
		err := fault.Input("the affinity artifact holds no sparse matrix; make it again with knn-affinity")
		return stages.Result{}, err
	}
	task := problem{p: p, note: call.Note, Options: optionsOf(call.Params)}
	task.cutAlready.share = stages.Params(affinity.Params).Float("prune")
	if task.cutAlready.share > 0 {
		if err := affinity.Extra("typical_entry", &task.cutAlready.typical); err != nil {
			return stages.Result{}, err
		}
	}
	if init := call.Inputs["init"]; init != nil {
		task.init, task.initKind, task.depths = init.Values, init.Kind, depth.Levels(init)
	}
	if like := call.Inputs["like"]; like != nil {
		var err error
		if task.like, err = earlierOf(like, affinity, task.Dims, call); err != nil {
			return stages.Result{}, err
		}
	}
	if macro := call.Inputs["macro"]; macro != nil {
		var err error
		task.macro, err = macroOf(macro)
		if err != nil {
			return stages.Result{}, err
		}
	}
	y, loss, err := embed(ctx, task, call.Checkpoint, call.Progress)
	if err != nil {
		return stages.Result{}, err
	}
	result := affinity.Derive(arrowio.KindMap, y)
	geometry.Inherit(result, call)
	for axis := range y.Cols {
		result.Features = append(result.Features, fmt.Sprintf("gtsne_%d", axis+1))
	}
	return stages.Result{Artifact: result}, result.SetExtra("loss", loss)
}

func macroOf(artifact *arrowio.Artifact) (*macroaffinity.Macro, error) {
	if artifact.Values == nil {
		return nil, fault.Input("the macro artifact holds no R; make it again with macro-affinity")
	}
	var stored packed.Matrix
	if err := artifact.Extra("p_macro", &stored); err != nil {
		return nil, err
	}
	p, err := stored.Dense("p_macro")
	return &macroaffinity.Macro{Model: modelOf(artifact.Header()), R: artifact.Values, P: p}, err
}
