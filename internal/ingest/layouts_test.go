package ingest

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
	"pgregory.net/rapid"

	"gtsne/internal/base/parallel"
	"gtsne/internal/ingest/tabular"
	"gtsne/internal/test/property"
	"gtsne/matrix"
)

type listRow struct {
	ID    string    `parquet:"cell"`
	Depth int64     `parquet:"depth"`
	X     []float64 `parquet:"X_pca,list"`
}

type pairRow struct {
	ID      string    `parquet:"cell"`
	Indices []int32   `parquet:"indices,list"`
	Values  []float32 `parquet:"values,list"`
}

type longRow struct {
	Cell  int64   `parquet:"soma_dim_0,delta"`
	Gene  int64   `parquet:"soma_dim_1,dict"`
	Value float32 `parquet:"soma_data,split"`
}

func TestLists(t *testing.T) {
	path := func(rows ...listRow) string { return file(t, "t.parquet", parquetOf(t, rows)) }
	first := listRow{"a", 7, []float64{1, 2}}
	read(t, path(first, listRow{"b", 8, []float64{3, 4}}), Options{}).is(t, "cell=[a b] depth=[7 8] [] [1 2 3 4]")
	read(t, path(first), Options{Features: []string{"depth"}}).is(t, "cell=[a] [depth] [7]")
	refused(t, path(first, listRow{"b", 8, []float64{3}}), Options{}, `row 2 (b), column "X_pca" is a list of 1`,
		"--features")
	refused(t, path(first, listRow{"b", 8, []float64{3, 4, 5}}), Options{}, "row 2 (b)", "list of 3")
	refused(t, path(first, listRow{"b", 8, nil}), Options{}, "row 2 (b)", "list of 0")
	refused(t, path(first), Options{Features: []string{"*"}}, "both lists")

	type two struct {
		PCA  []float32 `parquet:"X_pca,list"`
		UMAP []float32 `parquet:"X_umap,list"`
	}
	several := file(t, "t.parquet", parquetOf(t, []two{{[]float32{1, 2}, []float32{3, 4}}}))
	refused(t, several, Options{}, "X_pca, X_umap", "--features")
	refused(t, several, Options{Features: []string{"X_pca", "X_umap"}}, "X_pca, X_umap")
	read(t, several, Options{Features: []string{"X_umap"}}).is(t, "[] [3 4]")
}

func TestParallelLists(t *testing.T) {
	names := parquet.KeyValueMetadata(tabular.FeatureNamesKey, `["g0", "g1", "g2", "g3"]`)
	path := func(last pairRow) string {
		return file(t, "t.parquet",
			parquetOf(t, []pairRow{{"a", []int32{2, 0}, []float32{5, 6}}, {"b", nil, nil}, last}, names))
	}
	read(t, path(pairRow{"c", []int32{1, 2}, []float32{0, 7}}), Options{}).
		is(t, "cell=[a b c] [g0 g1 g2 g3] [6 0 5 0 0 0 0 0 0 0 7 0]")
	refused(t, path(pairRow{"c", []int32{1, 1}, []float32{1, 2}}), Options{}, "row 3 (c)", `"g1" twice`)
	refused(t, path(pairRow{"c", []int32{4}, []float32{1}}), Options{}, "row 3 (c)", "index 4", "0 to 3")
	refused(t, path(pairRow{"c", []int32{-1}, []float32{1}}), Options{}, "index -1")
	refused(t, path(pairRow{"c", []int32{1}, []float32{1, 2}}), Options{}, "row 3 (c)",
		`"indices" has 1 values and "values" has 2`)
	refused(t, path(pairRow{"c", []int32{1, 2}, []float32{1, float32(math.NaN())}}), Options{}, "row 3 (c)",
		"element 2 is NaN")
}

func TestLongTables(t *testing.T) {
	text := "cell,type,gene,symbol,count\nb,T,g2,B,1\na,NK,g1,A,2\nb,T,g1,A,3\nc,T,g2,B,0\n"
	want := "cell=[b a c] type=[T NK T] [g2 g1] [1 3 0 2 0 0]"
	read(t, file(t, "t.csv", text), Options{}).is(t, want).warns(t, "left out symbol")
	renamed := file(t, "t.csv", strings.Replace(text, "gene,symbol,count", "p,q,r", 1))
	read(t, renamed, Options{ID: "cell", Features: []string{"p", "r"}}).is(t, want)
	read(t, file(t, "t.csv", "u,v,w\na,x,1\na,y,2\nb,x,3\n"), Options{}).is(t, "u=[a b] [x y] [1 2 3 0]")
	read(t, file(t, "t.csv", "u,v,w\n9,5,1\n9,2,2\n4,5,3\n"), Options{Layout: "long"}).is(t, "u=[4 9] [2 5] [0 3 2 1]")
	read(t, file(t, "t.csv", "cell,gene,x\na,g1,1\nb,g1,2\n"), Options{}).is(t, "cell=[a b] gene=[g1 g1] [x] [1 2]")
	read(t, file(t, "t.csv", text), Options{Layout: "wide", Labels: []string{"cell"}}).
		is(t, "cell=[b a b c] [count] [1 2 3 0]")
	soma := []longRow{{5_000_000_000, 70, 1}, {12, 3, 2}, {40, 70, 3}}
	read(t, file(t, "t.parquet", parquetOf(t, soma)), Options{}).
		is(t, "soma_dim_0=[12 40 5000000000] [3 70] [2 0 0 3 0 1]")

	refused(t, file(t, "t.csv", text+"a,NK,g1,A,9\n"), Options{}, `two values for cell a and gene "g1"`)
	refused(t, file(t, "t.csv", text+"a,NK,g2,B,NA\n"), Options{}, `row 5 (a), column "count" is null`)
	refused(t, file(t, "t.csv", text+",NK,g2,B,1\n"), Options{}, `row 5, column "cell" is null`)
	refused(t, file(t, "t.csv", "a,b\n1,2\n"), Options{Layout: "long"}, "three columns")
}

// The same values give the same matrix, in the same storage, from every layout and for any number of threads.
func TestLayoutsAgree(t *testing.T) {
	dir := t.TempDir()
	property.Check(t, func(rt *rapid.T) {
		rows, cols := rapid.IntRange(1, 60).Draw(rt, "rows"), rapid.IntRange(1, 70).Draw(rt, "cols")
		density := rapid.SampledFrom([]float64{0.02, 0.16, 0.5, 1}).Draw(rt, "density")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
		want, filled := matrix.NewDense(rows, cols), 0
		for i := range want.Data {
			if random.Float64() < density {
				want.Data[i] = float32(random.NormFloat64())
				filled++
			}
		}
		options := []parquet.WriterOption{
			parquet.PageBufferSize(64 << random.IntN(8)), parquet.MaxRowsPerRowGroup(10 << random.IntN(8)),
			parquet.DataPageVersion(1 + random.IntN(2)),
		}
		ctx := parallel.WithBudget(t.Context(), parallel.NewBudget(1+random.IntN(4)))
		var first matrix.Matrix
		for name, content := range everyLayout(t, want, random, options) {
			path := filepath.Join(dir, name)
			must(t, os.WriteFile(path, []byte(content), 0o644))
			got, err := Read(ctx, path, Options{Transpose: name == "transposed.csv", Header: "yes"}, nil)
			if err != nil {
				rt.Fatal(err)
			}
			_, sparse := got.Values.(*matrix.Sparse)
			if first == nil {
				first = got.Values
			}
			if !reflect.DeepEqual(matrix.ToDense(got.Values), want) || !reflect.DeepEqual(got.Values, first) ||
				sparse != (6*filled < rows*cols) {
				rt.Fatalf("%s gives %v, want %v", name, got.Values, want)
			}
		}
	})
}

func everyLayout(t testing.TB, m *matrix.Dense, random *rand.Rand, options []parquet.WriterOption) map[string]string {
	var lists []listRow
	var pairs []pairRow
	var entries []longRow
	var wide []map[string]any
	names, group := make([]string, m.Cols), parquet.Group{}
	columns := make([]string, m.Cols+1)
	for j := range names {
		names[j] = fmt.Sprintf("g%03d", j)
		columns[j+1] = names[j]
		group[names[j]] = parquet.Encoded(parquet.Leaf(parquet.DoubleType),
			[]encoding.Encoding{&parquet.Plain, &parquet.ALP, &parquet.RLEDictionary}[j%3])
	}
	text := strings.Join(names, ",")
	for i := range m.Rows {
		list, pair, row := listRow{ID: fmt.Sprint("c", i)}, pairRow{ID: fmt.Sprint("c", i)}, map[string]any{}
		columns[0] += "," + list.ID
		for j, value := range m.Row(i) {
			list.X, row[names[j]] = append(list.X, float64(value)), float64(value)
			columns[j+1] += fmt.Sprint(",", value)
		}
		for _, j := range random.Perm(m.Cols) {
			// A few stored zeros keep the empty rows and columns of a long table.
			if value := m.Row(i)[j]; value != 0 || i == 0 || j == 0 {
				pair.Indices, pair.Values = append(pair.Indices, int32(j)), append(pair.Values, value)
				entries = append(entries, longRow{int64(3 * i), int64(j), value})
			}
		}
		lists, pairs, wide = append(lists, list), append(pairs, pair), append(wide, row)
		text += "\n" + strings.ReplaceAll(strings.Trim(fmt.Sprint(m.Row(i)), "[]"), " ", ",")
	}
	random.Shuffle(len(entries), func(a, b int) { entries[a], entries[b] = entries[b], entries[a] })
	raw, _ := binary.Append(nil, binary.BigEndian, m.Data)
	return map[string]string{
		"list.parquet": parquetOf(t, lists, options...), "pairs.parquet": parquetOf(t, pairs, options...),
		"long.parquet": parquetOf(t, entries, options...),
		"wide.parquet": parquetOf(t, wide, append(options, parquet.NewSchema("", group))...),
		"wide.csv":     text, "transposed.csv": strings.Join(columns, "\n"),
		"x.npy": npyOf(">f4", "False", fmt.Sprint(m.Rows, ", ", m.Cols), string(raw)),
	}
}

// A guess from the first rows must not decide the storage.
func TestStorageFollowsAllRows(t *testing.T) {
	const rows, cols = 8000, 500
	for _, denseFirst := range []bool{true, false} {
		head, tail := strings.Repeat("\x01", rows/8*cols), strings.Repeat("\x00", rows/8*7*cols)
		if !denseFirst {
			head, tail = tail[:rows/2*cols], strings.Repeat("\x01", rows/2*cols)
		}
		r := read(t, file(t, "x.npy", npyOf("|u1", "False", "8000, 500", head+tail)), Options{})
		if _, sparse := r.Values.(*matrix.Sparse); sparse != denseFirst {
			t.Errorf("with dense rows first = %v, sparse = %v", denseFirst, sparse)
		}
	}
}
