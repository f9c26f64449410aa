package score

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gtsne/matrix"
	"gtsne/stages/internal/labels"
)

// The picture that stands for what an eye sees of a map without colours.
const (
	// The middle 98% of the map spans inkedPixels of its pixels.
	picturePixels, inkedPixels = 240, 200
	// blurPixels over the root of the rows is the width of each point's dot, so that even spreads look even.
	blurPixels = 120
	// A valley parts two hills if it is under valleyShare of the lower one's mean height.
	valleyShare = 1.0 / 3
	// A hill of under fewestSeen points, or 1 in seenShare of all, is not told from the next.
	fewestSeen, seenShare = 10, 1000
)

// seen is the adjusted mutual information of the classes and the groups that show on a flat map without colours.
// It is nil where there are not from 2 to maxClasses classes.
func seen(classes labels.Classes, y *matrix.Dense) *float64 {
	if y.Cols != 2 || len(classes.Names) < 2 || len(classes.Names) > maxClasses {
		return nil
	}
	return new(adjustedMutualInformation(classes.Index, visibleGroups(y)))
}

// visibleGroups floods the picture's ink from the top down, and returns the hill that each point ends up on.
func visibleGroups(y *matrix.Dense) []int32 {
	pixels := pixelsOf(y)
	counts := make([]float64, picturePixels*picturePixels)
	for _, pixel := range pixels {
		counts[pixel]++
	}
	ink := blurred(counts, max(1, blurPixels/math.Sqrt(float64(y.Rows))))
	var inked []int32
	for pixel, height := range ink {
		if height > 0 {
			inked = append(inked, int32(pixel))
		}
	}
	highestFirst := func(a, b int32) int { return cmp.Compare(ink[b], ink[a]) }
	slices.SortStableFunc(inked, highestFirst)

	// A hill is known by one of its pixels, and sums its points and their heights.
	type hill struct {
		flooded         bool
		partOf          int32
		points, heights float64
	}
	hills := make([]hill, len(ink))
	whole := func(pixel int32) int32 {
		for hills[pixel].partOf != pixel {
			hills[pixel].partOf = hills[hills[pixel].partOf].partOf
			pixel = hills[pixel].partOf
		}
		return pixel
	}
	slight := max(fewestSeen, float64(y.Rows)/seenShare)
	for _, pixel := range inked {
		hills[pixel] = hill{true, pixel, counts[pixel], counts[pixel] * ink[pixel]}
		around := slices.DeleteFunc([]int32{pixel - 1, pixel + 1, pixel - picturePixels, pixel + picturePixels},
			func(other int32) bool { return other < 0 || int(other) >= len(hills) || !hills[other].flooded })
		slices.SortStableFunc(around, highestFirst)
		for _, other := range around {
			a, b := &hills[whole(pixel)], &hills[whole(other)]
			if a != b && (min(a.points, b.points) < slight ||
				ink[pixel] > valleyShare*min(a.heights/a.points, b.heights/b.points)) {
				a.partOf, b.points, b.heights = b.partOf, a.points+b.points, a.heights+b.heights
			}
		}
	}
	for i, pixel := range pixels {
		pixels[i] = whole(pixel)
	}
	return pixels
}

// pixelsOf puts the points that lie beyond the picture on its rim.
func pixelsOf(y *matrix.Dense) []int32 {
	var middle [2]float64
	width := math.SmallestNonzeroFloat32
	for axis := range middle {
		var values []float64
		for i := 0; i < y.Rows; i += 1 + y.Rows/allRowsUpTo {
			values = append(values, float64(y.Row(i)[axis]))
		}
		slices.Sort(values)
		low, high := values[len(values)/100], values[len(values)-1-len(values)/100]
		middle[axis], width = (low+high)/2, max(width, high-low)
	}
	pixels := make([]int32, y.Rows)
	for i := range pixels {
		for axis, value := range y.Row(i) {
			place := math.Round((float64(value)-middle[axis])/width*inkedPixels + picturePixels/2)
			pixels[i] = pixels[i]*picturePixels + int32(min(max(place, 1), picturePixels-2))
		}
	}
	return pixels
}

// blurred convolves the picture with a Gaussian, which it cuts off at four deviations.
func blurred(picture []float64, deviation float64) []float64 {
	reach := int(math.Round(4 * deviation))
	weights := make([]float64, reach+1)
	for d := range weights {
		weights[d] = math.Exp(-float64(d*d) / (2 * deviation * deviation))
	}
	// Each pass blurs the rows and writes them as columns.
	for range 2 {
		next := make([]float64, len(picture))
		for pixel, value := range picture {
			row, column := pixel/picturePixels, pixel%picturePixels
			for to := max(column-reach, 0); value > 0 && to <= min(column+reach, picturePixels-1); to++ {
				next[to*picturePixels+row] += value * weights[max(to-column, column-to)]
			}
		}
		picture = next
	}
	return picture
}

// adjustedMutualInformation is that of Vinh, Epps and Bailey (2010), over the mean of the two entropies.
// Rows whose class is negative do not count.
func adjustedMutualInformation(classes, groups []int32) float64 {
	inClass, inGroup, inBoth := map[int32]float64{}, map[int32]float64{}, map[[2]int32]float64{}
	var n float64
	for i, class := range classes {
		if class >= 0 {
			inClass[class]++
			inGroup[groups[i]]++
			inBoth[[2]int32{class, groups[i]}]++
			n++
		}
	}
	a, b := sortedCounts(inClass), sortedCounts(inGroup)
	entropy := func(counts []float64) (sum float64) {
		for _, count := range counts {
			sum -= count / n * math.Log(count/n)
		}
		return sum
	}
	var chance float64
	for _, classSize := range a {
		for _, groupSize := range b {
			chance += expectedInformation(classSize, groupSize, n)
		}
	}
	both := entropy(a) + entropy(b)
	if most := both/2 - chance; len(b) > 1 && most > 1e-12 {
		return (both - entropy(sortedCounts(inBoth)) - chance) / most
	}
	return 0
}

// sortedCounts fixes the order of the sums.
func sortedCounts[K comparable](counts map[K]float64) []float64 {
	return slices.Sorted(maps.Values(counts))
}

// expectedInformation is what a class of a rows and a group of b add to the mutual information by chance, among n.
// Their overlap is hypergeometric, and hardly ever far from its mean.
func expectedInformation(a, b, n float64) (sum float64) {
	logChoose := func(all, some float64) float64 {
		top, _ := math.Lgamma(all + 1)
		in, _ := math.Lgamma(some + 1)
		out, _ := math.Lgamma(all - some + 1)
		return top - in - out
	}
	mean := a * b / n
	far := 8 * (math.Sqrt(mean) + 1)
	first := math.Ceil(max(1, a+b-n, mean-far))
	odds := math.Exp(logChoose(a, first) + logChoose(n-a, b-first) - logChoose(n, b))
	for both := first; both <= min(a, b, mean+far); both++ {
		sum += odds * both / n * math.Log(both/mean)
		odds *= (a - both) * (b - both) / ((both + 1) * (n - a - b + both + 1))
	}
	return sum
}
