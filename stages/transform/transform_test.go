package transform

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/format/columnar"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/property"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/savedmodel"
	"gtsne/stages/model"
	"gtsne/stages/normalize"
	"gtsne/stages/pca"
)

const types, genes = 4, 80

// cells draws counts in which cell i is of type i % types, and each type raises its own genes.
func cells(seed uint64, rows int) *arrowio.Artifact {
	random, x := rand.New(rand.NewPCG(seed, 0)), matrix.NewDense(rows, genes)
	a := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(rows), Values: x}
	for j := range genes {
		a.Features = append(a.Features, fmt.Sprint("g", j))
		for i := range rows {
			x.Row(i)[j] = float32(int(2 * random.ExpFloat64()))
			if j%(2*types) == i%types {
				x.Row(i)[j] += float32(20 + random.IntN(40))
			}
		}
	}
	return a
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func modelOf(t *testing.T, dims int, metric string) *arrowio.Artifact {
	t.Helper()
	ctx := t.Context()
	data := must(normalize.Counts(ctx, cells(1, 200),
		normalize.Options{TargetSum: 1e4, Log1p: true, TopGenes: 60, Scale: true}))
	return must(model.Build(ctx, componentsOf(t, data, "euclidean"), cloudsOfTypes(dims),
		model.Options{Metric: metric}))
}

func componentsOf(t *testing.T, data *arrowio.Artifact, metric string) *arrowio.Artifact {
	return must(pca.Definition().Run(t.Context(), &stages.Call{
		Params: stages.Params{"components": 10, "center": true, "metric": metric},
		Inputs: map[string]*arrowio.Artifact{"data": data}, Progress: func(int, int) {}, Note: t.Logf, Warn: t.Logf,
	})).Artifact
}

// cloudsOfTypes maps type t to a cloud around 30 t on the last axis.
func cloudsOfTypes(dims int) *matrix.Dense {
	random, y := rand.New(rand.NewPCG(2, 0)), matrix.NewDense(200, dims)
	for at := range y.Data {
		y.Data[at] = float32(random.NormFloat64())
	}
	for i := range y.Rows {
		y.Row(i)[dims-1] += float32(30 * (i % types))
	}
	return y
}

// part returns some rows and columns of a, held sparse.
func part(a *arrowio.Artifact, rows, columns []int32) *arrowio.Artifact {
	m := &matrix.Sparse{Rows: len(rows), Cols: len(columns), Offsets: []int64{0}}
	out := &arrowio.Artifact{Kind: a.Kind, ID: arrowio.RowNumbers(len(rows)), Values: m}
	for _, j := range columns {
		out.Features = append(out.Features, a.Features[j])
	}
	for _, i := range rows {
		for at, j := range columns {
			if v := a.Values.(*matrix.Dense).Row(int(i))[j]; v != 0 {
				m.Columns, m.Values = append(m.Columns, int32(at)), append(m.Values, v)
			}
		}
		m.Offsets = append(m.Offsets, int64(len(m.Values)))
	}
	return out
}

func place(t *testing.T, reference, data *arrowio.Artifact, options Options) (y *matrix.Dense, warnings string) {
	t.Helper()
	options.Warn = func(format string, args ...any) { warnings += fmt.Sprintf(format, args...) }
	return must(Place(t.Context(), reference, data, options)).Values.(*matrix.Dense), warnings
}

func checkTypes(t *testing.T, y *matrix.Dense) {
	t.Helper()
	for i := range y.Rows {
		if got := float64(y.Row(i)[y.Cols-1]); !(math.Abs(got-float64(30*(i%types))) < 4) {
			t.Fatalf("cell %d of type %d landed at %v", i, i%types, y.Row(i))
		}
	}
}

func TestCellsLandAmongTheirType(t *testing.T) {
	for dims, metric := range map[int]string{2: "euclidean", 3: "cosine"} {
		reference := modelOf(t, dims, metric)
		before := reference.Digest()
		y, warnings := place(t, reference, cells(3, 100), Options{})
		checkTypes(t, y)
		if y.Cols != dims || warnings != "" || reference.Digest() != before {
			t.Errorf("%s: %d axes, warnings %q, or a changed model", metric, y.Cols, warnings)
		}
	}
}

func TestTheReferenceProjectsOntoItself(t *testing.T) {
	reference := must(savedmodel.Open(modelOf(t, 2, "")))
	ignore := func(string, ...any) {}
	projector := must(newProjector(t.Context(), reference, cells(1, 200), Options{Note: ignore, Warn: ignore}))
	for at, got := range must(projector.project(t.Context(), 0, 200)).Data {
		if want := reference.Rows.Data[at]; math.Abs(float64(got-want)) > 1e-4 {
			t.Fatalf("value %d is %v, want %v", at, got, want)
		}
	}
}

func TestPlaceIgnoresOtherRowsLayoutFeatureOrderAndThreads(t *testing.T) {
	data := cells(4, 300)
	for dims, metric := range map[int]string{2: "cosine", 3: "euclidean"} {
		reference := modelOf(t, dims, metric)
		all, _ := place(t, reference, data, Options{})
		property.Check(t, func(t *rapid.T) {
			rows := rapid.SliceOfN(rapid.Int32Range(0, 299), 1, 70).Draw(t, "rows")
			some := part(data, rows, rapid.Permutation(counts.AllGenes(genes)).Draw(t, "columns"))
			ctx := stages.WithThreads(t.Context(), rapid.IntRange(1, 7).Draw(t, "threads"))
			if got := must(Place(ctx, reference, some, Options{})).Values.(*matrix.Dense); !slices.Equal(got.Data,
				points.Pick(all, rows).Data) {
				t.Fatal("the places differ")
			}
		})
	}
}

func TestMissingFeaturesAreReported(t *testing.T) {
	y, warnings := place(t, modelOf(t, 2, ""), part(cells(5, 100), counts.AllGenes(100), counts.AllGenes(genes-12)),
		Options{MaxMissing: 0.2})
	checkTypes(t, y)
	if !strings.Contains(warnings, "of the model's 60 features (g6") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestMissingGenesCountAsTheirMeanAndTheirShareOfTheTotal(t *testing.T) {
	const present = genes - 12
	reference, ignore := must(savedmodel.Open(modelOf(t, 2, ""))), func(string, ...any) {}
	raw := cells(1, 200)
	data := part(raw, []int32{0}, counts.AllGenes(present))
	projector := must(newProjector(t.Context(), reference, data, Options{MaxMissing: 1, Note: ignore, Warn: ignore}))
	var share float64
	for i := range 200 {
		row := columnar.Converted[float64](raw.Values.(*matrix.Dense).Row(i))
		share += floats.Sum(row[:present]) / floats.Sum(row) / 200
	}
	if math.Abs(projector.targetSum-1e4*share) > 0.01 {
		t.Errorf("scaled to %v, want %v", projector.targetSum, 1e4*share)
	}
	prepared := make([]float32, len(projector.used))
	projector.prepare(prepared, make([]float32, present))
	for k, gene := range projector.used {
		var want float32
		if gene >= present {
			want = reference.Basis.Mean[k]
		}
		if math.Abs(float64(prepared[k]-want)) > 1e-4 {
			t.Errorf("gene %d counts as %v, want %v", gene, prepared[k], want)
		}
	}
}

// directions has groups that differ in direction, with rows of any length and, with levels, any mean.
func directions(first, rows int, levels float32) *arrowio.Artifact {
	x, a := testkit.Blobs(1, first+rows, genes, types, 1), cells(1, rows)
	for i := range rows {
		for j, value := range x.Row(first + i) {
			a.Values.(*matrix.Dense).Row(i)[j] = (value+5)*float32(math.Exp(float64(i%7-3))) + levels*float32(i%5)
		}
	}
	return a
}

func TestNewRowsFollowTheMetricOfTheComponentsOrOfTheSearch(t *testing.T) {
	for metric, levels := range map[string]float32{"cosine": 0, "correlation": 30} {
		raw, fresh := directions(0, 200, levels), directions(200, 100, levels)
		for _, data := range []*arrowio.Artifact{raw, componentsOf(t, raw, metric)} {
			reference := must(model.Build(t.Context(), data, cloudsOfTypes(2), model.Options{Metric: metric}))
			for _, present := range []int{genes, genes - 12} {
				some := part(fresh, counts.AllGenes(100), counts.AllGenes(present))
				y, warnings := place(t, reference, some, Options{MaxMissing: .2})
				checkTypes(t, y)
				if strings.Contains(warnings, "far from") {
					t.Errorf("%s, %s, %d features: %s", metric, data.Kind, present, warnings)
				}
			}
		}
	}
}

func TestModelWithoutStepsMatchesByPositionAndWarnsOfFarRows(t *testing.T) {
	rows := func(values ...float32) *arrowio.Artifact {
		return &arrowio.Artifact{ID: arrowio.RowNumbers(len(values)),
			Values: &matrix.Dense{Rows: len(values), Cols: 1, Data: values}}
	}
	line := &matrix.Dense{Rows: 4, Cols: 2, Data: []float32{0, 0, 10, 0, 20, 0, 30, 0}}
	reference := must(model.Build(t.Context(), rows(0, 1, 2, 3), line, model.Options{}))
	y, warnings := place(t, reference, rows(1.1, 500), Options{Perplexity: 1})
	if !slices.Equal(y.Data, []float32{10, 0, 30, 0}) || !strings.HasPrefix(warnings, "1 of 2 rows are far") {
		t.Errorf("placed at %v with warnings %q", y.Data, warnings)
	}
}

func TestRefusals(t *testing.T) {
	reference := modelOf(t, 2, "")
	changed := func(change func(*arrowio.Artifact)) *arrowio.Artifact {
		a := cells(6, 8)
		change(a)
		return a
	}
	holding := func(value float32) *arrowio.Artifact {
		return changed(func(a *arrowio.Artifact) { a.Values.(*matrix.Dense).Data[3] = value })
	}
	narrow := func() *arrowio.Artifact { return part(cells(6, 8), []int32{0}, counts.AllGenes(30)) }
	for want, data := range map[string]*arrowio.Artifact{
		"max_missing allows a share of 0.2": narrow(),
		"theirs are G, G": changed(func(a *arrowio.Artifact) {
			a.Features = slices.Repeat([]string{"G"}, genes)
		}),
		"have 30 features and the model 80": changed(func(a *arrowio.Artifact) { *a = *narrow(); a.Features = nil }),
		`row 1 (0), column "g3" is -1`:      holding(-1),
		"is NaN":                            holding(float32(math.NaN())),
		"have been through normalize": must(normalize.Counts(t.Context(), cells(6, 8),
			normalize.Options{Log1p: true})),
	} {
		if _, err := Place(t.Context(), reference, data, Options{MaxMissing: 0.2}); !errors.Is(err, stages.ErrInput) ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for name, extra := range map[string]string{"model": `{"dims":40}`, "pca": `{"variances":[1]}`,
		"normalize": `{"genes":1,"kept":[5]}`} {
		broken := modelOf(t, 2, "")
		broken.Extras[name] = []byte(extra)
		if _, err := Place(t.Context(), broken, cells(6, 8), Options{}); !errors.Is(err, stages.ErrInput) {
			t.Errorf("with a broken %q: %v", name, err)
		}
	}
}

func scatteredAnchors(seed uint64, units float64) anchors {
	random := rand.New(rand.NewPCG(seed, 0))
	around, squared := make(anchors, 15), make([]float64, 15)
	for n := range around {
		around[n].at, squared[n] = position{3 * random.NormFloat64(), 3 * random.NormFloat64()},
			units*(1+random.Float64())
	}
	around.weigh(squared, 5)
	return around
}

func checkSettlesInAMinimum(t rapid.TB, around anchors) {
	y := around.settle()
	for _, step := range []position{{0.05, 0}, {-0.05, 0}, {0, 0.05}, {0, -0.05}} {
		if around.cost(position{y[0] + step[0], y[1] + step[1]}) < around.cost(y)-1e-4 {
			t.Fatalf("a step of %v from %v lowers the cost", step, y)
		}
	}
}

func TestWeightsHaveThePerplexityAndThePlaceIsAMinimum(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		around := scatteredAnchors(rapid.Uint64().Draw(t, "seed"),
			rapid.SampledFrom([]float64{1e-60, 1, 1e60}).Draw(t, "units"))
		p := make([]float64, len(around))
		for n := range p {
			p[n] = around[n].weight
		}
		floats.Scale(1/floats.Sum(p), p)
		if got := math.Exp(stat.Entropy(p)); math.Abs(got-5) > 1e-3 {
			t.Fatalf("perplexity %v", got)
		}
		checkSettlesInAMinimum(t, around)
	})
}

func TestARowCrossesAPlateau(t *testing.T) {
	const takesOver300Steps = 0xc5e01f96
	checkSettlesInAMinimum(t, scatteredAnchors(takesOver300Steps, 1))
}
