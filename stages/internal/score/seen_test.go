package score

import (
	"math"
	"testing"

	"gtsne/arrowio"
	"gtsne/stages/internal/labels"
)

func TestSeenFallsWhenGroupsTouch(t *testing.T) {
	const rows = 6000
	names := make([]string, rows)
	for i := range names {
		names[i] = string(rune('a' + i%3))
	}
	classes := labels.Force(arrowio.Column{Name: "type", Values: names})
	// Where two of three equal classes show as one group, the information is that of the split into 1/3 and 2/3.
	split := math.Log(3) - 2./3*math.Log(2)
	for name, c := range map[string]struct {
		centres [3]float32
		want    float64
	}{
		"all apart": {[3]float32{0, 12, 24}, 1},
		"two touch": {[3]float32{0, 2.5, 24}, 2 * split / (split + math.Log(3))},
		"one body":  {[3]float32{0, 2.5, 5}, 0},
	} {
		y := noise(rows, 2, 1)
		for i := range rows {
			y.Row(i)[0] += c.centres[i%3]
		}
		if got := *seen(classes, y); math.Abs(got-c.want) > .02 {
			t.Errorf("%s: seen is %.3f, want %.3f", name, got, c.want)
		}
	}
}

func TestAdjustedMutualInformationIsZeroOverAllArrangements(t *testing.T) {
	classes := []int32{0, 0, 0, 1, 1, 2, 2, 2, -1}
	var sum, arrangements float64
	for bits := range 1 << 8 {
		groups, ones := make([]int32, len(classes)), int32(0)
		for i := range 8 {
			groups[i] = int32(bits >> i & 1)
			ones += groups[i]
		}
		if ones == 3 {
			sum, arrangements = sum+adjustedMutualInformation(classes, groups), arrangements+1
		}
	}
	same := adjustedMutualInformation(classes, classes)
	if math.Abs(sum/arrangements) > 1e-9 || math.Abs(same-1) > 1e-9 {
		t.Errorf("the mean by chance is %g, and the classes against themselves give %g", sum/arrangements, same)
	}
}
