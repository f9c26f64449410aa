package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

// oracle is the loss as docs/method.md writes it, in plain float64 double sums.
type oracle struct {
	p, r, pMacro *matrix.Dense
	masses       []float64
	dims         int
}

func (o oracle) at(y []float64, i int) []float64 { return y[i*o.dims : (i+1)*o.dims] }

func (o oracle) apart(y []float64, i, j int) float64 { return testkit.Squared(o.at(y, i), o.at(y, j)) }

// divergence is KL(P || Q), for P and Q in proportion to the two functions.
func divergence(n int, p, q func(i, j int) float64) float64 {
	var sum, pSum, qSum float64
	for i := range n {
		for j := range n {
			if i != j {
				pSum, qSum = pSum+p(i, j), qSum+q(i, j)
			}
			if i != j && p(i, j) > 0 {
				sum += p(i, j) * math.Log(p(i, j)/q(i, j))
			}
		}
	}
	return sum/pSum + math.Log(qSum/pSum)
}

func (o oracle) neighbors(y []float64) float64 {
	return divergence(o.p.Rows,
		func(i, j int) float64 { return float64(o.p.Row(i)[j]) * math.Pow(o.masses[i]*o.masses[j], .25) },
		func(i, j int) float64 { return o.masses[i] * o.masses[j] / (1 + o.apart(y, i, j)) })
}

func (o oracle) centroids(y []float64) (c, shares []float64) {
	c, shares = make([]float64, o.r.Cols*o.dims), make([]float64, o.r.Cols)
	for k := range shares {
		var mass float64
		for i := range o.r.Rows {
			weight := float64(o.r.Row(i)[k])
			floats.AddScaled(o.at(c, k), weight*o.masses[i], o.at(y, i))
			mass, shares[k] = mass+weight*o.masses[i], shares[k]+weight/float64(o.r.Rows)
		}
		floats.Scale(1/mass, o.at(c, k))
	}
	return c, shares
}

func (o oracle) scatter(y []float64) (sum float64) {
	c, _ := o.centroids(y)
	for k := range o.r.Cols {
		for i := range o.r.Rows {
			sum += o.masses[i] * float64(o.r.Row(i)[k]) * testkit.Squared(o.at(y, i), o.at(c, k))
		}
	}
	return sum / float64(o.r.Rows)
}

func (o oracle) paperMacro(y []float64) float64 {
	c, _ := o.centroids(y)
	return divergence(o.r.Cols, func(k, l int) float64 { return float64(o.pMacro.Row(k)[l]) },
		func(k, l int) float64 { return 1 / (1 + o.apart(c, k, l)) })
}

// ranksOf gives each value the share of those below it, and half of its own.
func ranksOf(values, shares []float64) []float64 {
	ranks := make([]float64, len(values))
	for i := range values {
		for j, share := range shares {
			if values[j] < values[i] {
				ranks[i] += share
			}
		}
		ranks[i] += shares[i] / 2
	}
	return ranks
}

// aimedAt returns the scale-free term of a small map with its aims set at y, the mismatch of the ranks there,
// and the number of points beyond the tether's limit.
func (o oracle) aimedAt(y []float64) (term func(y []float64) float64, mismatch float64, strays int) {
	c, shares := o.centroids(y)
	n, count := float64(o.r.Rows), float64(len(shares))
	var pairs [][2]int
	var both, inData, onMap, weights, lacks []float64
	for k := range shares {
		for l := range k {
			pairs, both = append(pairs, [2]int{k, l}), append(both, shares[k]*shares[l])
			inData = append(inData, shares[k]*shares[l]/float64(o.pMacro.Row(k)[l]))
			onMap = append(onMap, math.Sqrt(o.apart(c, k, l)))
		}
	}
	spread := 2 * floats.Dot(both, floats.MulTo(slices.Clone(onMap), onMap, onMap))
	floats.Scale(1/floats.Sum(both), both)
	wanted, got := ranksOf(inData, both), ranksOf(onMap, both)
	for i, pair := range pairs {
		fullness := min(1, count*shares[pair[0]]) * min(1, count*shares[pair[1]])
		weights = append(weights, both[i]*math.Pow(fullness, 1.5))
		lacks = append(lacks, wanted[i]-got[i])
	}
	floats.Scale(1/floats.Sum(weights), weights)
	mismatch = floats.Dot(weights, floats.MulTo(slices.Clone(lacks), lacks, lacks))
	levers := floats.MulTo(slices.Clone(onMap), weights, onMap)
	squeeze := floats.Dot(levers, lacks) / floats.Sum(levers)

	homes := make([]float64, len(y))
	for i := range o.r.Rows {
		for k, weight := range o.r.Row(i) {
			floats.AddScaled(o.at(homes, i), float64(weight), o.at(c, k))
		}
	}
	limit := tetherSlack * floats.Distance(y, homes, 2) / math.Sqrt(n)
	beyond := func(y []float64, i int) float64 { return max(floats.Distance(o.at(y, i), o.at(homes, i), 2)-limit, 0) }
	for i := range o.r.Rows {
		if beyond(y, i) > 0 {
			strays++
		}
	}
	size := spread*math.Pow(2*floats.Dot(y, y)/n/spread, 3) + 10
	return func(y []float64) (sum float64) {
		c, _ := o.centroids(y)
		for i, pair := range pairs {
			length := onMap[i] + 1.5*min(1, mismatch/.0064)*math.Sqrt(spread)*(lacks[i]-squeeze)
			sum += springStrength * weights[i] * math.Pow(math.Sqrt(o.apart(c, pair[0], pair[1]))-length, 2)
		}
		for i, mass := range o.masses {
			sum += 1.5 * mass * beyond(y, i) * beyond(y, i) / n
		}
		return sum / size
	}, mismatch, strays
}

// massesByHand is massesOf for a whole P.
func massesByHand(x, p *matrix.Dense, density float64) []float64 {
	nearest, own, masses := make([][]int, x.Rows), make([]float64, x.Rows), make([]float64, x.Rows)
	for i := range x.Rows {
		var squared []float64
		for j, value := range p.Row(i) {
			if value >= negligible {
				nearest[i], squared = append(nearest[i], j), append(squared, testkit.Squared(x.Row(i), x.Row(j)))
			}
		}
		places := make([]int, len(squared))
		floats.Argsort(squared, places)
		for k, place := range places {
			places[k] = nearest[i][place]
		}
		nearest[i], own[i] = places[:8], math.Log(floats.Sum(squared[:8])/8)
	}
	for i := range masses {
		masses[i] = own[i] / 2
		for _, j := range nearest[i] {
			masses[i] += own[j] / 16
		}
	}
	median := slices.Sorted(slices.Values(masses))[x.Rows/2]
	for i, log := range masses {
		masses[i] = math.Exp(density * min(max(log-median, -1), 1.8))
	}
	floats.Scale(float64(x.Rows)/floats.Sum(masses), masses)
	return masses
}
