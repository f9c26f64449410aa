package optimize

import (
	"cmp"
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/macroaffinity"
)

// problem is what Embed is given. Only p is never nil.
type problem struct {
	p          *matrix.Sparse
	macro      *macroaffinity.Macro
	init       matrix.Matrix
	cutAlready earlierCut
	// initKind is empty where only the shape of init tells what it is.
	initKind arrowio.Kind
	// depths has a level for each row, from package depth.
	depths []uint8
	like   *earlier
	note   stages.Printf
	Options
}

func (p problem) model() macroaffinity.Model {
	if p.macro == nil {
		return tsne
	}
	return cmp.Or(p.macro.Model, macroaffinity.ScaleFree)
}

func (p problem) circumstances() circumstances {
	c := circumstances{model: p.model(), rows: p.p.Rows}
	if p.init != nil {
		_, cols := p.init.Shape()
		c.initIsData = isData(p.initKind, cols, p.Dims)
	}
	return c
}

// isData tells the data, whose spread and axes mean something, from a map to start at.
func isData(kind arrowio.Kind, cols, dims int) bool {
	return kind == arrowio.KindComponents || kind != arrowio.KindMap && cols > dims
}

func (p problem) check(ctx context.Context) error {
	if err := p.Options.check(); err != nil {
		return err
	}
	if p.Density > 0 && p.init == nil {
		return fault.Input("density needs the data's components as init, to measure their spread")
	}
	if err := points.EnoughRows(p.p.Rows); err != nil {
		return err
	}
	type input struct {
		name       string
		values     matrix.Matrix
		rows, cols int // cols is 0 where any number will do
	}
	inputs := []input{{"P", p.p, p.p.Rows, p.p.Rows}}
	if p.macro != nil {
		r, layout := p.macro.R, p.macro.P
		inputs = append(inputs, input{"R", r, p.p.Rows, layout.Rows},
			input{"P_macro", layout, layout.Rows, layout.Rows})
	}
	if p.init != nil {
		inputs = append(inputs, input{"the start", p.init, p.p.Rows, 0})
	}
	for _, in := range inputs {
		if rows, cols := in.values.Shape(); rows != in.rows || (in.cols > 0 && cols != in.cols) {
			return fault.Input("%s is %d x %d, which does not fit the other inputs of %d rows",
				in.name, rows, cols, p.p.Rows)
		}
		largest, err := points.Largest(ctx, in.values)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			return fault.Input("%s: %w", in.name, err)
		case in.name == "P" && largest == 0:
			return fault.Input("P is all zero")
		case in.cols == 0 && p.InitScale == 0 && largest > 1e6:
			return fault.Input("the start reaches %g, too far for a map; leave init_scale at its default to scale it",
				largest)
		}
	}
	return nil
}

// check holds the options to the ranges of the stage's parameters.
func (o Options) check() error {
	values := o.params()
	for _, param := range parameters() {
		if choice, ok := values[param.Name].(string); ok {
			if !slices.Contains(param.Choices, choice) {
				return fault.Input("%s is %q; it must be one of %q", param.Name, choice, param.Choices)
			}
		} else if value := values.Float(param.Name); !(value >= param.Min && value <= param.Max) {
			return fault.Input("%s is %v; it must be from %v to %v", param.Name, value, param.Min, param.Max)
		}
	}
	if o.Repulsion == "mesh" && o.Dims != 2 {
		return fault.Input("repulsion mesh needs dims 2; use tree, exact or auto for dims %d", o.Dims)
	}
	return nil
}
