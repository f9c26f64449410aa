package transform

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/savedmodel"
)

// votersPerplexity is the effective number of reference rows that vote on a new one's label.
const votersPerplexity = 20

// ballot weighs the voters on one new row after another.
type ballot struct {
	perplexity float64
	isolation  func(rows []int32, reach float64) []float64
	costs      []float64
	weights    anchors
}

func newBallot(search savedmodel.Search, voters int, perplexity float64) ballot {
	return ballot{perplexity, search.Isolation(voters), make([]float64, voters), make(anchors, voters)}
}

// weigh takes the voters by rising distance. Rows with little noise are near to everything, and would win the rims of
// the types beside theirs, so half of each voter's own isolation is taken off: cross-domain similarity local scaling
// (Conneau et al. 2018).
func (b ballot) weigh(voters []int32, squared []float64) {
	floats.AddScaledTo(b.costs, squared, -.5, b.isolation(voters, math.Sqrt(squared[len(squared)-1])))
	b.weights.weigh(b.costs, b.perplexity)
}

// transfer gives new rows one label of the reference.
type transfer struct {
	label   arrowio.Column
	classes labels.Classes
	// winners holds for each new row a reference row of the chosen class, or one without the label if no voter has it.
	// It is -1 for a cell with no counts.
	winners    []int32
	confidence []float64
}

func newTransfers(model *arrowio.Artifact, names []string, rows int) (transfers []transfer, err error) {
	picked, err := labels.Pick(model.Labels, names)
	if err != nil {
		return nil, fault.Input("transfer: the model has %w. It keeps the labels of the map that it was saved with",
			err)
	}
	for _, label := range picked {
		classes, ok := labels.Of(label)
		if _, whole := label.Values.([]int64); !ok && whole {
			classes = labels.Force(label)
		} else if !ok {
			return nil, fault.Input("transfer: the label %q measures an amount; only categories are transferred",
				label.Name)
		}
		transfers = append(transfers, transfer{label, classes, make([]int32, rows), make([]float64, rows)})
	}
	return transfers, nil
}

// vote gives row i the class with the most weight among the voters, of equals the nearest's. Its confidence is that
// class's share of the weight, times familiar. Voters without the label count against every class.
func (t transfer) vote(i int, voters []int32, weights anchors, familiar float64) {
	var total, most float64
	t.winners[i] = voters[0]
	for n, voter := range voters {
		total += weights[n].weight
		var weight float64
		for m, other := range voters[n:] {
			if t.classes.Index[other] == t.classes.Index[voter] {
				weight += weights[n+m].weight
			}
		}
		if weight > most && t.classes.Index[voter] >= 0 {
			t.winners[i], most = voter, weight
		}
	}
	t.confidence[i] = familiar * most / total
}

// familiarity is 1 for a row as near to the reference as the reference's own rows are, and falls beyond. It also falls,
// steeply, with the row's novelty, and is a half where that is 1.
func familiarity(distance, spacing, novelty float64) float64 {
	fit := 1 / (1 + math.Pow(novelty, 4))
	if spacing == 0 || distance <= spacing {
		return fit
	}
	return fit * spacing * spacing / (distance * distance)
}

func (t transfer) columns() []arrowio.Column {
	chosen := t.label.Pick(t.winners)
	return []arrowio.Column{chosen, {Name: t.label.Name + "_confidence", Values: t.confidence}}
}
