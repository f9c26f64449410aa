// Package optimize finds the map y that minimises
//
//	KL(P || Q) + alpha KL(P_macro || Q_macro) + beta / N sum over k, i of R_ki |y_i - c_k|^2
//
// where c_k is the R-weighted mean of the map (S. Shi, "Visualizing Data using GTSNE", arXiv:2108.01301).
// The scale-free model replaces the second term, and gives each point a mass; docs/method.md defines both models.
package optimize

import (
	"context"
	"slices"

	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/macroaffinity"
)

// Loss holds the three terms, without their weights and without exaggeration, after the listed numbers of steps.
type Loss struct {
	Step      []int     `json:"step"`
	Neighbors []float64 `json:"neighbors"`
	Macro     []float64 `json:"macro"`
	Centroids []float64 `json:"centroids"`
}

const stepsPerLoss = 25

// Embed returns the N x Dims map of the affinities p. It starts from the first columns of init or, if that is nil,
// from random points. Without a macro layout it is t-SNE.
func Embed(ctx context.Context, p *matrix.Sparse, macro *macroaffinity.Macro, init matrix.Matrix,
	options Options) (*matrix.Dense, *Loss, error) {
	if p == nil || macro != nil && (macro.R == nil || macro.P == nil) {
		return nil, nil, fault.Input("P, or a matrix of the macro term, is nil")
	}
	return embed(ctx, problem{p: p, macro: macro, init: init, Options: options}, nil, func(int, int) {})
}

func embed(ctx context.Context, problem problem, store stages.Checkpoint,
	progress func(done, total int)) (*matrix.Dense, *Loss, error) {
	problem.Options = problem.chosen(problem.circumstances())
	if err := problem.check(ctx); err != nil {
		return nil, nil, err
	}
	team := parallel.NewTeam(ctx)
	defer team.Close()
	o, err := newOptimizer(team, problem)
	if err != nil {
		return nil, nil, err
	}
	saver := newSaver(store)
	defer saver.saving.Wait()
	saver.restore(&o.state)
	if o.done < problem.SketchIterations {
		if err := o.sketch(problem, progress); err != nil {
			return nil, nil, err
		}
	}
	for o.done < problem.Iterations {
		if err := o.step(); err != nil {
			return nil, nil, err
		}
		// Neither the macro term's aims nor the pins are saved, so a run can only resume where it sets them.
		if o.done%stepsPerAim == 0 && o.pins == nil {
			saver.offer(&o.state)
		}
		progress(o.done, problem.Iterations)
	}
	o.gradientAt(o.schedule.at(o.done, o.eased))
	o.recordLoss()
	y := o.order.restore(team, o.y, problem.Dims)
	if err := team.Err(); err != nil {
		return nil, nil, err
	}
	return y, &o.loss, finish(ctx, team, y, problem)
}

// finish turns the map to face as it should, and moors its fragments.
func finish(ctx context.Context, team *parallel.Team, y *matrix.Dense, problem problem) error {
	c := problem.circumstances()
	if problem.like != nil {
		problem.like.lay(y)
	} else if c.followsData() && problem.InitScale > 0 {
		orient(team, y, problem.init)
	}
	if !problem.Moor || !c.moors() {
		return team.Err()
	}
	fragments, rows, err := moor(ctx, y, problem.p, problem.init)
	if fragments > 0 && problem.note != nil {
		problem.note("moved %s, of %s in all, up to the larger islands that hold their neighbours; moor: false "+
			"leaves them", english.Some(fragments, "tiny island"), english.Some(rows, "row"))
	}
	return err
}

// state is all that one step hands to the next. The points are renumbered, and padded to whole vectors.
type state struct {
	done               int
	y, velocity, gains []float32
	// center is the mean of y, which the next update takes off.
	center [3]float32
	// eased is what the held exaggeration is divided by.
	eased float64
	loss  Loss
}

// cloud is the points to be moved, and what ties them together.
type cloud struct {
	// These are by row, and r is nil for t-SNE.
	cut   pruning
	r     matrix.Matrix
	order order
	// These are by point. An entry of P is multiplied by both points' weights. The optimiser moves start in place.
	masses, weights, start []float32
	// earlier has the places on a map to keep to, and is nil if there is none.
	earlier []float32
}

type optimizer struct {
	state
	cloud
	team     *parallel.Team
	schedule schedule
	gradient []float32

	neighbors *attraction
	repulsion *repulsionTerm
	macro     *macroTerm
	like      *likeTerm
	descent   *descent
	// pins is nil until a held map is enlarged.
	pins *pins
}

func newOptimizer(team *parallel.Team, problem problem) (*optimizer, error) {
	c := cloud{cut: newPruning(team, problem.p, problem.Prune, problem.cutAlready)}
	if problem.macro != nil {
		c.r = problem.macro.R
	}
	c.order = newOrder(team, c.r, c.cut.lengths)
	if err := team.Err(); err != nil {
		return nil, err
	}
	c.start = c.order.apply(team, start(team, problem))
	c.masses, c.weights = massesOf(team, c.cut, c.order, problem)
	if problem.like != nil {
		c.earlier = c.order.apply(team, problem.like.scaledTo(1))
	}
	return optimizerOf(team, problem, c, nil), team.Err()
}

// optimizerOf takes the clusters' sizes in rows where the cloud is a sketch, and otherwise nil.
func optimizerOf(team *parallel.Team, problem problem, c cloud, counts []float64) *optimizer {
	rows, dims := len(c.masses), problem.Dims
	o := &optimizer{team: team, cloud: c, schedule: schedule{problem.Options, rows, problem.model()}}
	if counts != nil {
		o.schedule.LearningRate *= float64(rows) / float64(problem.p.Rows)
	}
	o.eased = 1
	o.y, o.gains = c.start, slices.Repeat([]float32{1}, len(c.start))
	o.gradient, o.velocity = make([]float32, len(o.y)), make([]float32, len(o.y))
	o.neighbors = newAttraction(team, c, o.gradient, dims)
	o.repulsion = newRepulsion(team, problem.Options, o.gradient[:rows*dims], o.y[:rows*dims], c.masses)
	if problem.macro != nil {
		o.macro = newMacroTerm(team, problem, c, counts, o.gradient)
	}
	if c.earlier != nil {
		o.like = newLikeTerm(team, c, o.gradient, dims)
	}
	o.descent = newDescent(team, &o.state, o.gradient, rows, dims)
	return o
}

// gradientAt sets the gradient for each unit of a point's mass, so that light and heavy points take like steps.
func (o *optimizer) gradientAt(now step) {
	o.neighbors.attract(now.exaggeration)
	o.repulsion.add()
	if o.pins != nil {
		return // the pins would undo whatever acts on the large scale
	}
	if o.macro != nil {
		// The links that resist tearing grow with the exaggeration, so the springs may too.
		alpha := o.schedule.Alpha * o.schedule.HoldExaggeration / o.eased
		o.macro.add(alpha, o.schedule.Beta, o.done%stepsPerAim == 0)
	}
	if o.like != nil {
		o.like.add()
	}
}

func (o *optimizer) step() error {
	if o.pins == nil && o.schedule.pinnedAt(o.done) {
		o.enlarge()
	}
	now := o.schedule.at(o.done, o.eased)
	o.gradientAt(now)
	if o.done%stepsPerLoss == 0 {
		o.recordLoss()
	}
	o.eased = o.schedule.ease(o.eased, o.done, o.repulsion.z)
	finite := o.descent.update(now)
	if err := o.team.Err(); err != nil {
		return err
	}
	o.done++
	if !finite {
		return fault.Input("the map blew up at step %d; lower learning_rate, alpha or beta", o.done)
	}
	if o.pins != nil {
		o.center = [3]float32{}
		if (o.schedule.Iterations-o.done)%stepsPerPin == 0 {
			o.pins.hold()
		}
	}
	return nil
}

// recordLoss follows gradientAt, whose normaliser it uses.
func (o *optimizer) recordLoss() {
	var macro, centroids float64
	if o.macro != nil {
		macro, centroids = o.macro.losses()
	}
	o.loss.Step = append(o.loss.Step, o.done)
	o.loss.Neighbors = append(o.loss.Neighbors, o.neighbors.loss(o.repulsion.z))
	o.loss.Macro, o.loss.Centroids = append(o.loss.Macro, macro), append(o.loss.Centroids, centroids)
}
