package report

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"testing"

	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/evaluate"
	"gtsne/stages/internal/coordinates"
)

const hostile = `</script><b>`

// cells has three clusters, in turn, of which only the hostile one is left of the centre.
func cells(rows int) *arrowio.Artifact {
	rng, x := rand.New(rand.NewPCG(1, 1)), matrix.NewDense(rows, 4)
	ids, types, depths := make([]string, rows), make([]string, rows), make([]float64, rows)
	for i := range rows {
		for j, centre := range [3][4]float32{{-10, 0}, {10, 6}, {10, -6, 3}}[i%3] {
			x.Row(i)[j] = centre + float32(rng.NormFloat64())
		}
		ids[i], types[i], depths[i] = fmt.Sprint("cell-", i), []string{hostile, "B", "T"}[i%3], rng.Float64()
	}
	ids[0], ids[3] = "=1+1", `a,"b"`
	return &arrowio.Artifact{
		Kind: arrowio.KindMatrix, ID: arrowio.Column{Name: "cell_id", Values: ids}, Values: x,
		Labels: []arrowio.Column{{Name: "cell_type", Values: types}, {Name: "<!--<script>", Values: depths}},
	}
}

// mapOf takes the data's first columns, adds noise, and turns and mirrors them by the angle if that is not zero.
func mapOf(data *arrowio.Artifact, dims int, noise, angle float64) Map {
	rng, points := rand.New(rand.NewPCG(2, 2)), coordinates.Leading(data.Values.(*matrix.Dense), dims)
	sin, cos := math.Sincos(angle)
	for i := range points.Rows {
		p := points.Row(i)
		x, y := float64(p[0])+noise*rng.NormFloat64(), float64(p[1])+noise*rng.NormFloat64()
		if angle != 0 {
			x, y = 100+cos*x+sin*y, sin*x-cos*y
		}
		p[0], p[1] = float32(x), float32(y)
	}
	a := data.Derive(arrowio.KindMap, points)
	const loss = `{"step":[0,50,99],"neighbors":[4,2,1],"macro":[1,0.5,0.4],"centroids":[0,2,3]}`
	a.Extras = map[string]json.RawMessage{"loss": []byte(loss)}
	return Map{Name: fmt.Sprint("noise ", noise), Artifact: a, Command: "gtsne run '" + hostile + ".yaml'"}
}

func build(t *testing.T, data *arrowio.Artifact, options Options, maps ...Map) []byte {
	t.Helper()
	page, err := Build(t.Context(), data, maps, options)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

func contentOf(t *testing.T, page []byte) (c content) {
	t.Helper()
	text := regexp.MustCompile(`(?s)application/json">(.*?)</script>`).FindSubmatch(page)[1]
	if err := json.Unmarshal(text, &c); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestMapsAreTurnedAndMirroredToMatch(t *testing.T) {
	data := cells(150)
	for _, dims := range []int{2, 3} {
		c := contentOf(t, build(t, data, Options{}, mapOf(data, dims, 0, 0), mapOf(data, dims, 0, 1)))
		for at := 0; at < len(c.Maps[0].Points); at += 2 {
			value := func(m mapView) float64 { return float64(int16(m.Points[at]) | int16(m.Points[at+1])<<8) }
			if a, b := value(c.Maps[0]), value(c.Maps[1]); math.Abs(a-b) > 2 {
				t.Fatalf("%d-D: coordinate %d is %g in one map and %g in its mirror image", dims, at/2, a, b)
			}
		}
	}
}

func TestConnectedScoresAreFoundAndChangeNothing(t *testing.T) {
	data := cells(150)
	maps := []Map{mapOf(data, 2, 2, 0), mapOf(data, 2, 0.1, 1), mapOf(data, 3, 5, 0)}
	scoresOf := func(m Map, sample int) *arrowio.Artifact {
		result, err := evaluate.Definition().Run(t.Context(), &stages.Call{
			Params: stages.Params{"sample": sample},
			Inputs: map[string]*arrowio.Artifact{"data": data, "map": m.Artifact}, Note: t.Logf,
		})
		if err != nil {
			t.Fatal(err)
		}
		return result.Artifact
	}
	alone := build(t, data, Options{}, maps...)
	if c := contentOf(t, alone); len(c.Maps) != 4 || !c.Maps[1].Best || !c.Maps[3].Baseline {
		t.Error("the least noisy map should be best, and PCA last")
	}
	some := []*arrowio.Artifact{scoresOf(maps[2], 0), scoresOf(maps[0], 0)}
	if !bytes.Equal(alone, build(t, data, Options{Scores: some}, maps...)) {
		t.Error("the page depends on which scores are connected")
	}
	sampled := contentOf(t, build(t, data, Options{Scores: []*arrowio.Artifact{scoresOf(maps[1], 40)}}, maps...))
	for _, m := range sampled.Maps {
		if len(m.KNN.Entries) != 1 || m.KNN.Entries[0].Count != 110 {
			t.Errorf("%s is not scored on the sample of the connected scores: %v", m.Name, m.KNN.Entries)
		}
	}
}

func TestTextFromTheDataCannotBecomeMarkup(t *testing.T) {
	data := cells(30)
	page := build(t, data, Options{Title: hostile}, mapOf(data, 2, 0, 0))
	if bytes.Contains(page, []byte("<b>")) || bytes.Contains(page, []byte("<!--")) {
		t.Error("the page holds raw markup")
	}
	if c := contentOf(t, page); c.Labels[0].Entries[0].Name != hostile {
		t.Errorf("the label became %q", c.Labels[0].Entries[0].Name)
	}
}

func TestASampleKeepsIDsAndLabelsTogether(t *testing.T) {
	data := cells(300)
	c := contentOf(t, build(t, data, Options{MaxPoints: 100}, mapOf(data, 2, 0, 0)))
	if c.Rows != 300 || len(c.IDs) != 100 {
		t.Fatalf("%d of %d rows", len(c.IDs), c.Rows)
	}
	for i, id := range c.IDs {
		if row := slices.Index(data.ID.Values.([]string), id); int(c.Labels[0].Codes[i]) != row%3 {
			t.Fatalf("%s has the wrong label", id)
		}
	}
}

func TestAMapOfOtherRowsIsRefused(t *testing.T) {
	_, err := Build(t.Context(), cells(30), []Map{mapOf(cells(31), 2, 0, 0)}, Options{})
	if !errors.Is(err, stages.ErrInput) {
		t.Errorf("got %v", err)
	}
}

func TestMemberNames(t *testing.T) {
	got := memberNames([]stages.Member{
		{Step: "map", Swept: map[string]any{"map.alpha": 5.0, "map.seed": 1, "centroids.seed": 2}},
		{Step: "umap.parquet"},
	})
	if want := []string{"map, centroids.seed 2, alpha 5, map.seed 1", "umap.parquet"}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}
