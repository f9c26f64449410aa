package figure

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/test/property"
	"gtsne/matrix"
)

func TestFitStaysInTheFrame(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		points := matrix.NewDense(rapid.IntRange(1, 40).Draw(t, "rows"), rapid.IntRange(2, 3).Draw(t, "dims"))
		points.Data = rapid.SliceOfN(rapid.Float32Range(-math.MaxFloat32, math.MaxFloat32), len(points.Data),
			len(points.Data)).Draw(t, "values")
		fitted, _ := Fit(points)
		if at := slices.IndexFunc(fitted.Data, func(v float32) bool { return !(v >= -1 && v <= 1) }); at >= 0 {
			t.Fatalf("value %d is %g", at, fitted.Data[at])
		}
	})
}

func TestOnlyStraysArePinned(t *testing.T) {
	points := matrix.NewDense(150, 2)
	for i := range points.Rows {
		copy(points.Row(i), []float32{float32(i), float32(i % 2 * 10)})
	}
	if fitted, pinned := Fit(points); pinned != nil || math.Abs(float64(fitted.Row(1)[1])-10.0/149) > 1e-6 {
		t.Errorf("pinned %v, second point %v", pinned, fitted.Row(1))
	}
	points.Row(7)[1] = -1e9
	if fitted, pinned := Fit(points); !slices.Equal(pinned, []int{7}) || fitted.Row(149)[0] != 1 {
		t.Errorf("pinned %v, last point %v", pinned, fitted.Row(149))
	}
}

func TestRareCategoriesShareAColour(t *testing.T) {
	names := []string{"99"}
	for i := range 100 {
		names = append(names, strconv.Itoa(i))
	}
	c := ColorBy(arrowio.Column{Values: names})
	shades := map[color.NRGBA]bool{}
	for _, shade := range c.Palette {
		shades[shade] = true
	}
	if last := c.Entries[MaxCategories]; len(shades) != MaxCategories+1 || last.Name != "(40 more)" ||
		last.Count != 40 {
		t.Errorf("%d colours, last entry %+v", len(shades), last)
	}
	if c.Palette[c.Codes[0]] == Other || c.Palette[c.Codes[99]] != Other {
		t.Error("the commonest category should have a colour, and a rare one none")
	}
}

func TestALongTailDoesNotTakeTheRamp(t *testing.T) {
	values := []float64{math.NaN(), math.Inf(1), 1e9}
	for i := range 200 {
		values = append(values, float64(i))
	}
	c := ByNumber("depth", values)
	if *c.Scale != (Scale{Low: 0, High: 198, Above: true}) ||
		!slices.Equal(c.Codes[:4], []uint8{RampSteps, RampSteps - 1, RampSteps - 1, 0}) {
		t.Errorf("scale %+v, codes %v", *c.Scale, c.Codes[:4])
	}
}
