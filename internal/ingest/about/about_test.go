package about

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

// words splits a list, in which _ is an empty entry.
func words(text string) []string {
	if text == "" {
		return nil
	}
	return lists.Map(strings.Fields(text), func(word string) string { return strings.TrimPrefix(word, "_") })
}

// features reads "names | ids | types".
func features(text string) Features {
	parts := lists.Map(strings.Split(text+"||", "|"),
		func(part string) []string { return words(strings.TrimSpace(part)) })
	return Features{Count: len(parts[0]), Names: parts[0], IDs: parts[1], Types: parts[2]}
}

const e1, e2, e3 = " ENSG00000000001", " ENSG00000000002", " ENSG00000000003"

func TestMatch(t *testing.T) {
	for _, c := range []struct{ why, wanted, have, columns string }{
		{"names", "A B C", "C D A", "[2 -1 0]"},
		{"ids outrank names", "A B |" + e1 + e2, "A B |" + e2 + e1, "[1 0]"},
		{"a new name and version", "A B |" + e1 + ".4" + e2, "B NEW |" + e2 + e1 + ".7", "[1 0]"},
		{"two ids are two genes", "A B |" + e1 + e2, "A B |" + e1 + e3, "[0 -1]"},
		{"two systems of ids", "A B |" + e1 + e2, "B A | 7157 672", "[1 0]"},
		{"some ids unknown", "A GFP |" + e1 + " _", "GFP NEW | _" + e1, "[1 0]"},
		{"named by ids", "FBgn2 FBgn1", "w y | FBgn1 FBgn2", "[1 0]"},
		{"named by ids, the other way", "w y | FBgn1 FBgn2", "FBgn2 FBgn1", "[1 0]"},
		{"an antibody is not its gene", "CD4 CD4 || gene protein", "CD4 CD4 || protein gene", "[1 0]"},
		{"copies in order", "A A A", "B A A", "[1 2 -1]"},
		{"ids that each file made up", "A B C D | g3 g5 g6 g9", "B C D A | g3 g5 g6 g9", "[3 0 1 2]"},
	} {
		if m, err := Match(features(c.wanted), features(c.have)); err != nil || fmt.Sprint(m.Columns) != c.columns {
			t.Errorf("%s: got %+v, %v; want %s", c.why, m, err, c.columns)
		}
	}
	numbered := features("0 1 2")
	numbered.Numbered = true
	if m, err := Match(numbered, Features{Count: 3}); err != nil || !m.ByPosition || m.Columns[2] != 2 {
		t.Errorf("lists without names: got %+v, %v", m, err)
	}
	if m, err := Match(numbered, features("0 1")); err == nil {
		t.Errorf("row numbers matched as names: %+v", m)
	}
}

// Whatever two files leave out, rename or fail to identify, no gene is taken for another.
func TestMatchNeverMixesUpGenes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var lists [2]Features
		var genes [2][]int
		for k := range lists {
			genes[k] = rng.Perm(100)[:60+rng.IntN(40)]
			f, ids := Features{Count: len(genes[k])}, rng.IntN(4)
			for col, gene := range genes[k] {
				f.Names = append(f.Names, fmt.Sprint([]string{"G", "G", "G", "New"}[rng.IntN(4)], gene))
				f.IDs = append(f.IDs, []string{fmt.Sprintf("ENSG%011d.%d", gene, k), fmt.Sprint("NA_", col),
					fmt.Sprint("feature", col), fmt.Sprint(2 * col)}[ids])
			}
			f.IDs = RealIDs(f.IDs, f.Names)
			lists[k] = f
		}
		m, _ := Match(lists[0], lists[1])
		for our, their := range m.Columns {
			if their != Absent && genes[0][our] != genes[1][their] ||
				their == Absent && slices.Contains(lists[1].Names, lists[0].Names[our]) {
				t.Fatalf("%s is matched to column %d of %v", lists[0].Names[our], their, lists[1])
			}
		}
	}
}

func TestFind(t *testing.T) {
	f := features("A B FBgn1 |" + e1 + ".3 FBgn1 _")
	for key, want := range map[string]int{"B": 1, e1[1:]: 0, e1[1:] + ".9": 0, "FBgn1": 2, "": Absent, "b": Absent} {
		if got := f.Find(key); got != want {
			t.Errorf("%q is at %d, want %d", key, got, want)
		}
	}
}

func TestWhatATableOfFeaturesHolds(t *testing.T) {
	const fly = "FBgn0003996 FBgn0036414"
	for _, c := range []struct{ why, table, want string }{
		{"scanpy's", "A B; gene_ids:" + e1 + e2 + "; feature_types: GEX ADT", "A B |" + e1 + e2 + "| GEX ADT"},
		{"ids first", e1 + e2 + "; feature_name: A nan; feature_type: lncRNA protein_coding", "A" + e2 + "|" + e1 + e2},
		{"the Census", "0 1; feature_id:" + e1 + e2 + "; feature_name: A B", "A B |" + e1 + e2},
		{"the Census, filtered", "17 4; feature_name: A B", "A B"},
		{"only ids", "0 1; gene_id:" + e1 + e2, e1 + e2 + "|" + e1 + e2},
		{"the fly", fly + "; gene_name: w nan", "w nan |" + fly},
		{"yeast", "YAL001C YAL002W; gene_name: TFC3 _", "TFC3 YAL002W | YAL001C YAL002W"},
		{"Entrez", "7157 100287102; symbol: TP53 DDX11L1", "TP53 DDX11L1 | 7157 100287102"},
		{"CellBender", "A B; gene_id: NA_0 NA_1", "A B"},
		{"ids that copy the names", "A B LINC00115; gene_ids: A B LINC00115", "A B LINC00115"},
		{"another species' symbols", "Actb Cd4; hgnc_symbol: ACTB CD4", "Actb Cd4"},
		{"descriptions", "A B; name: actin globin", "A B"},
		{"peaks near a gene", "chr1:1-9 chr1:12-19 chr1:22-29; gene_name: A A A", "chr1:1-9 chr1:12-19 chr1:22-29"},
		{"nothing but numbers", "0 1", "0 1"},
	} {
		parts, columns := strings.Split(c.table, ";"), map[string][]string{}
		table := Table{Index: words(parts[0]), Read: func(name string) ([]string, error) { return columns[name], nil }}
		for _, part := range parts[1:] {
			name, texts, _ := strings.Cut(strings.TrimSpace(part), ":")
			table.Columns, columns[name] = append(table.Columns, name), words(texts)
		}
		want := features(c.want)
		want.Numbered = c.want == "0 1"
		if got, _, err := table.Features(); err != nil || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s: got %v, %v; want %v", c.why, got, err, want)
		}
	}
}

// tissue draws counts with about so many in each cell.
func tissue(rng *rand.Rand, depth float64) *matrix.Dense {
	x := matrix.NewDense(200, 250)
	rates := lists.Map(make([]float64, x.Cols), func(float64) float64 { return math.Exp(1.6*rng.NormFloat64() - 1.3) })
	for i := range x.Rows {
		size := depth / float64(x.Cols) * math.Exp(.3*rng.NormFloat64())
		for j, rate := range rates {
			x.Row(i)[j] = float32(distuv.Poisson{Lambda: size * rate, Src: rng}.Rand())
		}
	}
	return x
}

// changed passes each value to change, with its row's total.
func changed(x *matrix.Dense, change func(value, total float64) float64) *matrix.Dense {
	y := matrix.NewDense(x.Rows, x.Cols)
	for i := range x.Rows {
		var total float64
		for _, v := range x.Row(i) {
			total += float64(v)
		}
		for j, v := range x.Row(i) {
			y.Row(i)[j] = float32(change(float64(v), total))
		}
	}
	return y
}

func scaled(x *matrix.Dense, centre float64) *matrix.Dense {
	y, column := matrix.NewDense(x.Rows, x.Cols), make([]float64, x.Rows)
	for j := range x.Cols {
		for i := range column {
			column[i] = float64(x.Row(i)[j])
		}
		mean, deviation := stat.MeanStdDev(column, nil)
		for i, v := range column {
			y.Row(i)[j] = float32(min(10, (v-centre*mean)/(deviation+1e-9)))
		}
	}
	return y
}

func TestJudgeKnowsHowValuesWereMade(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, depth := range []float64{200, 2000} {
		counts := tissue(rng, depth)
		logged := func(sum, base float64) *matrix.Dense {
			return changed(counts, func(v, total float64) float64 { return math.Log1p(sum*v/total) / math.Log(base) })
		}
		blurred := func(x *matrix.Dense) *matrix.Dense {
			return changed(x, func(v, _ float64) float64 { return v * (1 - .1*rng.Float64()) })
		}
		perTotal := func(sum float64) *matrix.Dense {
			return changed(counts, func(v, total float64) float64 { return sum * v / total })
		}
		for _, c := range []struct {
			x        *matrix.Dense
			recorded float64
			meant    bool
			want     string
		}{
			{counts, 2, false, "counts"},
			{logged(1e4, math.E), 0, false, "natural logarithms"},
			{logged(1e6, 2), 0, false, "logarithms to base 2"},
			{logged(100, 2), math.E, false, "logarithms to base 2"},
			{logged(1e4, 10), 0, true, "logarithms to base 10"},
			{blurred(logged(1e6, 2)), 2, false, "logarithms to base 2"},
			{blurred(logged(1e6, 2)), 0, false, "logarithms to an unknown base"},
			{blurred(counts), 0, true, "counts"},
			{perTotal(1e6), 0, true, "amounts on a linear scale"},
			{perTotal(1), 0, false, "amounts on a linear scale"},
			{scaled(logged(1e4, math.E), 1), math.E, false, "z-scores"},
			{scaled(logged(1e4, math.E), 0), math.E, false, "z-scores"},
			{changed(counts, func(_, _ float64) float64 { return 5 + rng.Float64() }), 0, false,
				"values on an unknown scale"},
		} {
			for _, x := range []matrix.Matrix{c.x, stream.Of(testkit.Sparse(c.x), 1000)} {
				if d, err := (Description{Base: c.recorded}).Judge(t.Context(), x, c.meant); err != nil ||
					d.Values() != c.want {
					t.Errorf("at depth %g, %s in a %T are judged %s, %v", depth, c.want, x, d.Values(), err)
				}
			}
		}
	}
}

func TestUnlog(t *testing.T) {
	for value, d := range map[float64]Description{
		7: {Scale: Counts}, 3: {Scale: Log, Base: 2}, math.Log(8): {Scale: Log},
		math.Asinh(7. / 5): {Scale: Asinh, Cofactor: 5},
	} {
		if got := d.Unlog()(value); math.Abs(got-7) > 1e-12 {
			t.Errorf("%g in %s stands for %g, want 7", value, d.Values(), got)
		}
	}
}
