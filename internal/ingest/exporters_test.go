package ingest

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/htmlindex"
)

func encodedAs(t *testing.T, name, text string) string {
	t.Helper()
	encoding, err := htmlindex.Get(name)
	must(t, err)
	text, err = encoding.NewEncoder().String(text)
	must(t, err)
	return text
}

func TestNamedEncodings(t *testing.T) {
	// The second byte of ポ is a bar, and that of 許 a backslash.
	for name, word := range map[string]string{
		"gbk": "肝脏", "Shift_JIS": "ポンプ", "big5": "許", "euc-kr": "심장", "windows-1251": "печень", "macintosh": "naïve",
	} {
		text := strings.NewReplacer("naïve", word, ",", "|").Replace(cleanText)
		want := strings.ReplaceAll(cleanRead, "naïve", word)
		for _, content := range []string{encodedAs(t, name, text), gzipped(encodedAs(t, name, text)), "\ufeff" + text} {
			read(t, file(t, "t.csv", content), Options{Encoding: name}).is(t, want).warns(t, "")
		}
	}
	gbk := func(text string) string { return encodedAs(t, "gbk", text) }
	read(t, file(t, "t.csv", gbk("id,type,x\na,肺,1\n")), Options{}).warns(t, "--encoding")
	read(t, file(t, "t.csv", gbk("id,肺,x\na,2.5,1\n")), Options{}).warns(t, "--encoding")
	read(t, file(t, "t.csv", cleanText), Options{Encoding: "latin-1"}).warns(t, "looks like UTF-8")
	read(t, file(t, "t.parquet", parquetOf(t, valueRows(2))), Options{Encoding: "gbk"}).warns(t, "has no effect")
	refused(t, file(t, "t.csv", cleanText), Options{Encoding: "klingon"}, "klingon", "gbk")
	long := "id,x\n" + strings.Repeat("a,1\n", 99_999)
	refused(t, file(t, "t.csv", long+gbk("肺,1\n")), Options{Encoding: "utf-8"}, "line 100,001 is not valid utf-8")

	const labels = "id,organ\n肺,心脏\n"
	for _, content := range []string{labels, gbk(labels)} {
		read(t, file(t, "t.csv", gbk("id,x\n肺,1\n")), Options{Encoding: "cp936", LabelFile: file(t, "l.csv", content)}).
			is(t, "id=[肺] organ=[心脏] [x] [1]")
	}
	dir := folder(t, "m.mtx", mtxText, "cells.txt", gbk("肺\n心脏\n"), "genes.txt", "A\nB\nC\n")
	read(t, dir, Options{}).warns(t, "--encoding")
	read(t, dir, Options{Encoding: "gbk"}).is(t, "barcode=[肺 心脏] [A B C] [5 0 9 0 6 8]")
}

func TestGEOTables(t *testing.T) {
	above := "!Series_title\t\"A 5\" disk, and; more\"\n\n" + strings.Repeat("!Sample_title\t\"liver\"\t\"1\"\n", 300)
	const header = "!series_matrix_table_begin\n\"ID_REF\"\t\"GSM101\"\t\"GSM102\"\n"
	const rows, end = "7892501\t1.5\t2\n7892502\t3\t4\n", "!series_matrix_table_end\n"
	series := above + header + rows + end
	for _, text := range []string{
		series, gzipped(series), strings.ReplaceAll(series, "\n", "\r\n"), strings.ReplaceAll(series, "\n", "\r"),
		header + rows + end, strings.ReplaceAll(strings.ReplaceAll(above, "\n\n", "\n\t\t\n")+header+rows, "\t", ",") +
			"!series_matrix_table_end,,\n",
		"^DATASET = GDS1\n#ID_REF = probe\n!dataset_table_begin\nID_REF\tGSM101\tGSM102\n" + rows +
			"!dataset_table_end",
	} {
		path := file(t, "series.txt", text)
		read(t, path, Options{Transpose: true}).is(t, "id=[GSM101 GSM102] [7892501 7892502] [1.5 3 2 4]").warns(t, "")
		read(t, path, Options{}).is(t, "ID_REF=[7892501 7892502] [GSM101 GSM102] [1.5 2 3 4]").warns(t, "--transpose")
	}
	refused(t, file(t, "t.txt", above+header+end), Options{}, "supplementary")
	refused(t, file(t, "t.txt", above+header+rows+"7892503\t1"), Options{}, "line 307", "cut off")
	refused(t, file(t, "t.txt", series+"^SAMPLE = GSM2\n"+rows), Options{}, "another GEO table")
	read(t, file(t, "t.gct", "#1.2\n2\t2\nName\tDescription\ts1\ts2\ng1\tna\t1.5\t2\ng2\tna\t3\t4\n"),
		Options{Transpose: true}).is(t, "id=[s1 s2] [g1 g2] [1.5 3 2 4]")
}

// Each warning's advice is followed, and must give the counts alone.
func TestBookkeeping(t *testing.T) {
	const comment = "# Program:featureCounts v2.0.1; Command:\"featureCounts\" \"-a\" \"x.gtf\"\n"
	for name, text := range map[string]string{
		"featureCounts": "Geneid Chr Start End Strand Length s1 s2\n11 1 5 9 + 4 1 2\n12 2 15 29 - 14 3 4\n",
		"HTSeq":         "gene s1 s2\n11 1 2\n12 3 4\n__no_feature 90 80\n__alignment_not_unique 7 7\n",
		"STAR":          "gene s1 s2\nN_unmapped 9 9\nN_multimapping 9 8\nN_noFeature 5 5\n11 1 2\n12 3 4\n",
		"Salmon":        "Name Length EffectiveLength s1 s2\n11 900 710.5 1 2\n12 800 610.5 3 4\n* 0 0 7 7\n",
	} {
		t.Run(name, func(t *testing.T) {
			text = strings.ReplaceAll(text, " ", "\t")
			if name == "featureCounts" {
				text = comment + text
			} else {
				text = strings.NewReplacer("\n11", "\ng11", "\n12", "\ng12").Replace(text)
			}
			path := file(t, "counts.txt", text)
			for _, transpose := range []bool{false, true} {
				advice := read(t, path, Options{Transpose: transpose}).warnings
				flag := func(name string) string {
					return append(regexp.MustCompile("--"+name+" '(.*?)'").FindStringSubmatch(advice), "", "")[1]
				}
				options := Options{ID: flag("id"), Features: strings.Split(flag("features"), ","),
					Transpose: transpose || strings.Contains(advice, "--transpose")}
				got := read(t, path, options)
				const want = "id=[s1 s2] [11 12] [1 3 2 4]"
				if strings.ReplaceAll(got.String(), "g1", "1") != want ||
					strings.Contains(got.warnings, "bookkeeping") {
					t.Errorf("after %sread %s, want %s", advice, got, want)
				}
			}
		})
	}
	read(t, file(t, "t.csv", "id,length,width,GC\na,1.5,2,1\nb,3,4,2\n"), Options{}).warns(t, "")
	read(t, file(t, "t.csv", "id,Actb,__no_feature\na,1,2\nb,3,4\n"), Options{}).warns(t, "--features '!__no_feature'")
	refused(t, file(t, "t.csv", "gene,a,b\ng,1,2\n"), Options{Transpose: true, Features: []string{"!h"}}, `"h"`)

	var files []string
	for i, sample := range []string{"a", "b"} {
		files = append(files, sample+".tsv", fmt.Sprintf("gene\t%s\ng1\t%d\n__ambiguous\t9\n", sample, i+1))
	}
	dir := folder(t, files...)
	result, err := ReadSamples(t.Context(), []string{filepath.Join(dir, "a.tsv"), filepath.Join(dir, "b.tsv")},
		Options{Transpose: true, Features: []string{"!__*"}}, nil)
	must(t, err)
	reading{Result: result}.is(t, "id=[a b] sample=[a b] [g1] [1 2]")
}
