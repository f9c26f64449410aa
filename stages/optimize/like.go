package optimize

import (
	"math"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
)

// earlier is a map whose layout the new one should keep.
type earlier struct {
	// places has a row for each new row: its place less the mean, or zeros if the earlier map lacks it.
	places *matrix.Dense
	mean   vector
}

// earlierOf finds the rows of data on the map like, by their ids.
func earlierOf(like, data *arrowio.Artifact, dims int, call *stages.Call) (*earlier, error) {
	const fewestShared = 10
	m, err := coordinates.Of(like, nil, call.Note)
	if err == nil {
		err = coordinates.CheckFinite(m.Points)
	}
	if err != nil {
		return nil, fault.Input("like: %w", err)
	}
	if m.Points.Cols != dims {
		return nil, fault.Input("like has %d columns of coordinates, and dims is %d; give a map with as many",
			m.Points.Cols, dims)
	}
	rowOf := make(map[string]int, m.Points.Rows)
	for i := range m.Points.Rows {
		rowOf[like.ID.Text(i)] = i
	}
	e := &earlier{places: matrix.NewDense(data.ID.Len(), dims)}
	var shared []int
	for i := range e.places.Rows {
		if at, found := rowOf[data.ID.Text(i)]; found {
			copy(e.places.Row(i), m.Points.Row(at))
			shared, e.mean = append(shared, i), e.mean.plus(1, vectorAt(m.Points.Data, at, dims))
		}
	}
	if len(shared) < min(fewestShared, e.places.Rows) {
		return nil, fault.Input("like shares %s with the data, too few to keep its layout; its ids are such as %q, "+
			"and the data's such as %q", english.Some(len(shared), "id"), like.ID.Text(0), data.ID.Text(0))
	}
	e.mean = e.mean.times(1 / float64(len(shared)))
	for _, i := range shared {
		vectorAt(e.places.Data, i, dims).plus(-1, e.mean).store(e.places.Data, i, dims)
	}
	if size := rootMeanSquare(e.places.Data); size == 0 || math.IsInf(size, 0) {
		return nil, fault.Input("like has no layout to keep: its rows are all in one place, or beyond float32")
	}
	call.Note("%s of the %s keep their layout from the earlier map", english.Count(len(shared)),
		english.Some(e.places.Rows, "row"))
	if data.Numbered {
		call.Warn("the rows have no ids, so like goes by their numbers; that is right only if new rows come last")
	}
	return e, nil
}

func rootMeanSquare(values []float32) float64 {
	var sum float64
	for _, value := range values {
		sum += float64(value) * float64(value)
	}
	return math.Sqrt(sum / float64(len(values)))
}

// scaledTo returns the places at the size of another map.
func (e *earlier) scaledTo(size float64) *matrix.Dense {
	scaled, factor := matrix.NewDense(e.places.Shape()), size/rootMeanSquare(e.places.Data)
	for k, place := range e.places.Data {
		scaled.Data[k] = float32(factor * float64(place))
	}
	return scaled
}

// restart shrinks the earlier map to the size of the start y, and puts it in that one's place. New rows begin near the
// middle, from where the early exaggeration draws them to their neighbours.
func (e *earlier) restart(y *matrix.Dense) {
	for k, place := range e.scaledTo(rootMeanSquare(y.Data)).Data {
		y.Data[k] = place + y.Data[k]/100
	}
}

// lay turns and shifts the finished map onto the earlier one. Its size stays, since the kernel gives that a meaning.
func (e *earlier) lay(y *matrix.Dense) {
	turnTo(y, e.places)
	var sum vector
	var shared float64
	for i := range y.Rows {
		if vectorAt(e.places.Data, i, y.Cols) != (vector{}) {
			sum, shared = sum.plus(1, vectorAt(y.Data, i, y.Cols)), shared+1
		}
	}
	// Far from the origin, float32 would lose the detail.
	if far := 1e3 * rootMeanSquare(y.Data); e.mean.squared() < far*far {
		sum = sum.plus(-shared, e.mean)
	}
	for i := range y.Rows {
		vectorAt(y.Data, i, y.Cols).plus(-1/shared, sum).store(y.Data, i, y.Cols)
	}
}

// likeTerm draws each shared point to its place on the earlier map, as that is shifted and scaled to fit best.
// Like the macro term, it does not depend on the map's size.
type likeTerm struct {
	team *parallel.Team
	fits []fit
	// whole is the sum of fits.
	whole         fit
	measure, pull func(worker, block int)
}

// fit holds sums over the shared points, of their places now and on the earlier map.
type fit struct {
	now, then                vector
	count, product, thenSize float64
}

func (f fit) plus(g fit) fit {
	return fit{f.now.plus(1, g.now), f.then.plus(1, g.then), f.count + g.count, f.product + g.product,
		f.thenSize + g.thenSize}
}

func newLikeTerm(team *parallel.Team, c cloud, gradient []float32, dims int) *likeTerm {
	const blockRows = 4096
	rows, y := len(c.masses), c.start
	l := &likeTerm{team: team, fits: make([]fit, parallel.Blocks(rows, blockRows))}
	l.measure = func(_, block int) {
		var sum fit
		for i, to := parallel.Span(block, rows, blockRows); i < to; i++ {
			if now, then := vectorAt(y, i, dims), vectorAt(c.earlier, i, dims); then != (vector{}) {
				sum = sum.plus(fit{now, then, 1, now.dot(then), then.squared()})
			}
		}
		l.fits[block] = sum
	}
	l.pull = func(_, block int) {
		f := l.whole
		meanNow, meanThen := f.now.times(1/f.count), f.then.times(1/f.count)
		variance := f.thenSize/f.count - meanThen.squared()
		scale := (f.product/f.count - meanNow.dot(meanThen)) / (variance + tiny)
		weight := 2 * likeStrength / float64(rows) / (2*scale*scale*variance + halfFaded)
		for i, to := parallel.Span(block, rows, blockRows); i < to; i++ {
			if then := vectorAt(c.earlier, i, dims); then != (vector{}) {
				away := vectorAt(y, i, dims).plus(-1, meanNow).plus(-scale, then.plus(-1, meanThen))
				vectorAt(gradient, i, dims).plus(weight, away).store(gradient, i, dims)
			}
		}
	}
	return l
}

func (l *likeTerm) add() {
	l.team.For(len(l.fits), l.measure)
	l.whole = fit{}
	for _, part := range l.fits {
		l.whole = l.whole.plus(part)
	}
	if l.whole.count > 0 {
		l.team.For(len(l.fits), l.pull)
	}
}
