package harmony

import "math"

// balance is what draws rows to the clusters that lack their batch. The paper updates it between blocks of rows.
// Here all rows move at once and the update is damped, which leads to the same fixed point in no order of rows.
type balance struct {
	*design
	theta float64
	// favor is the logarithm of the factor on a batch's weights in each cluster, and company the result of companyOf.
	favor, company [][]float64
}

func newBalance(d *design, clusters int, theta float64) *balance {
	return &balance{design: d, theta: theta, favor: table(len(d.sizes), clusters)}
}

func (b *balance) update(groups []sums) {
	observed, all := b.byBatch(groups, weightLine)
	damping := 1 / (1 + b.theta*float64(len(b.groups[0]))/2)
	for batch, favor := range b.favor {
		for k := range favor {
			expected := all[k] * b.share(batch)
			aim := b.theta * math.Log((2*expected+1)/(observed[batch][k]+expected+1))
			favor[k] += damping * (aim - favor[k])
		}
	}
	b.company = b.companyOf(observed, all)
}

// companyOf returns, for each batch and cluster, the weight of the other batches as a share of their due, up to 1.
func (d *design) companyOf(observed [][]float64, all []float64) [][]float64 {
	company := table(len(observed), len(all))
	for batch := range company {
		for k, total := range all {
			company[batch][k] = min(1, (total-observed[batch][k])/(total*(1-d.share(batch))+tiny))
		}
	}
	return company
}

// of adds to costs what a group's rows pay for each cluster and writes how lonely they are
// in it. A nil balance leaves both as they are.
func (b *balance) of(group int, costs, loneliness []float32) {
	if b == nil {
		return
	}
	clear(loneliness)
	for _, batch := range b.groups[group] {
		for k, favor := range b.favor[batch] {
			costs[k] -= float32(favor)
			if b.company != nil {
				loneliness[k] = max(loneliness[k], float32(1-b.company[batch][k]))
			}
		}
	}
}
