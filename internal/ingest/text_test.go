package ingest

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"gtsne/internal/ingest/job"
)

const (
	cleanText = "id,type,a,b\nc1,naïve,1.5,-2\nc2,B cell,0.25,1200\nc3,naïve,3,4\n"
	cleanRead = "id=[c1 c2 c3] type=[naïve B cell naïve] [a b] [1.5 -2 0.25 1200 3 4]"
)

func TestTextAsItIsSaved(t *testing.T) {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanText) }
	encoded := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(cleanText)
		must(t, err)
		return text
	}
	for name, c := range map[string]struct{ text, warning string }{
		"clean":               {text: cleanText},
		"gzip":                {text: gzipped(cleanText)},
		"byte-order mark":     {text: "\ufeff" + cleanText},
		"UTF-16":              {text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))},
		"UTF-16, no mark":     {text: encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))},
		"UTF-32":              {text: encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM))},
		"Latin-1":             {encoded(charmap.ISO8859_1), "Windows-1252"},
		"tabs":                {text: with(",", "\t")},
		"bars":                {text: with(",", "|")},
		"decimal commas":      {text: with(",", ";", ".", ",")},
		"German thousands":    {text: with(",", ";", ".", ",", "1200", "1.200")},
		"English thousands":   {text: with("1200", `"1,200"`)},
		"French thousands":    {text: with("1200", "1\u202f200", "-", "\u2212")},
		"CR":                  {text: with("\n", "\r")},
		"CRLF":                {text: with("\n", "\r\n")},
		"no last line break":  {text: strings.TrimSpace(cleanText)},
		"empty rows":          {text: "\n" + with("\n", "\n\n,,,\n")},
		"blanks":              {text: with(",", " , ")},
		"trailing delimiters": {text: with("\n", ",\n")},
		"trailing, rows only": {text: strings.Replace(with("\n", ",\n"), ",\n", "\n", 1)},
		"all quoted":          {text: `"` + strings.TrimSuffix(with(",", `","`, "\n", "\"\n\""), `"`)},
		"title":               {"Table S1\nExported in May, 2024\n\n" + cleanText, "skipped 2 lines"},
		"padded title":        {"Table S1,,,\n" + cleanText, "Table S1"},
		"comments":            {"# made by a script\n# version 2\n" + cleanText, "skipped 2 lines"},
		"Excel's sep":         {"sep=;\n" + with(",", ";"), "sep="},
		"R, empty header":     {text: `""` + cleanText[2:]},
		"R, missing header":   {text: cleanText[3:]},
		"R's write.table": {text: "\"type\" \"a\" \"b\"\n\"c1\" \"naïve\" 1.5 -2\n\"c2\" \"B cell\" 0.25 " +
			"1200\n\"c3\" \"naïve\" 3 4\n"},
		"pandas' row numbers": {text: "," + with("c1", "0,c1", "c2", "1,c2", "c3", "2,c3")},
		"exponents":           {text: with("1200", "1.2E+03", "0.25", "+.25")},
	} {
		t.Run(name, func(t *testing.T) {
			read(t, file(t, "cells.csv", c.text), Options{}).is(t, cleanRead).warns(t, c.warning)
		})
	}
}

func TestHeaders(t *testing.T) {
	for _, c := range []struct{ text, header, want string }{
		{"1.5,2\n3,4\n", "", "[column_1 column_2] [1.5 2 3 4]"},
		{"c1,1.5,2\nc2,3,4\n", "", "column_1=[c1 c2] [column_2 column_3] [1.5 2 3 4]"},
		{"1.5e+00 2.0e+00\n3.0e+00   4.0e+00\n", "", "[column_1 column_2] [1.5 2 3 4]"},
		{"# x y\n1.5 2\n3 4\n", "", "[x y] [1.5 2 3 4]"},
		{"# x,y\n1.5,2\n3,4\n", "", "[x y] [1.5 2 3 4]"},
		{"0,1\n1.5,2\n3,4.5\n", "", "[0 1] [1.5 2 3 4.5]"},
		{",0,1\n0,7,2\n1,3,4\n", "", "id=[0 1] [0 1] [7 2 3 4]"},
		{"cell,7157,672\nc1,7,2\nc2,3,4\n", "", "cell=[c1 c2] [7157 672] [7 2 3 4]"},
		{"400,410,420\n.5,.25,1\n.5,2,3\n", "yes", "[400 410 420] [0.5 0.25 1 0.5 2 3]"},
		{"400,410,420\n.5,.25,1\n", "no", "[column_1 column_2 column_3] [400 410 420 0.5 0.25 1]"},
		{"PARENT,x\n1,2\n", "", "[PARENT x] [1 2]"},
		{"x\n1\n2\n", "", "[x] [1 2]"},
	} {
		read(t, file(t, "t.txt", c.text), Options{Header: c.header}).is(t, c.want).warns(t, "")
	}
	read(t, file(t, "t.csv", "country,2020,2021\na,1,2\nb,3,4\n"), Options{}).warns(t, "--header yes")
	read(t, file(t, "t.csv", "# note\n1.5,2\n3,4\n"), Options{}).is(t, "[column_1 column_2] [1.5 2 3 4]").
		warns(t, "# note")
	read(t, file(t, "t.csv", "a,b\n7,5,2\n3,5,4\n"), Options{}).is(t, "id=[7 3] [a b] [5 2 5 4]").
		warns(t, "one name short")
}

func TestUnclearTextIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"400,410,420\n.5,.25,1\n.5,2,3\n": "--header",
		"a;b\n1,234;5\n2,500;7\n":         "--decimal",
		"a;b\n1.234;5\n2.500;7\n":         "--decimal",
		cleanText + "c4,T,1":              `line 5 ("c4") has 3 cells`,
		cleanText + "c4,T,1,2,3\n":        "line 5",
		cleanText + "c4,\"T,1,2\n":        "line 5 has a quote",
		"a,b,c\n1,2\n3,4,5\n6,7,8\n":      "line 2",
		"1.5,2\n3,4,5\n6,7,8\n9,1,2\n":    "--header",
		"a,b,c\n1,2,3,4,5\n6,7,8,9,1\n":   "the header has 3 names",
		"a;b\n1,5;2\n3.5;4\n2,5;1\n":      "another decimal mark",
		"a,b\n":                           "no rows",
		"\n\n":                            "empty",
		"a,b\n1,\x00\n":                   "zero byte in line 2",
		gzipped(cleanText)[:40]:           "cut off",
	} {
		t.Run(fmt.Sprintf("%.20q", text),
			func(t *testing.T) { refused(t, file(t, "cells.csv", text), Options{}, "cells.csv", want) })
	}
	read(t, file(t, "t.tsv", "a\tb\n1.092\t910\n12\t2.500\n"), Options{}).warns(t, "--decimal comma")
	read(t, file(t, "t.tsv", "a\tb\n1.092\t9.100\n1.200\t2.500\n"), Options{}).warns(t, "")
	path := file(t, "t.csv", "a;b\n1,234;5\n2,500;7\n")
	read(t, path, Options{Decimal: "comma"}).is(t, "[a b] [1.234 5 2.5 7]")
	read(t, path, Options{Decimal: "point"}).is(t, "[a b] [1234 5 2500 7]")
}

func TestLabelsStayAsWritten(t *testing.T) {
	text := "id,note,code,sub,flag,n,x\n" +
		"007,=1+1,01,1.1,TRUE,1,1\n" +
		"7,<script>,1,1.10,FALSE,NA,2\n" +
		"1e3,\"a,\"\"b\"\"\nc\",2,2,,3,3\n" +
		"12345678901234567890,NA,02,2,TRUE,4,4\n"
	read(t, file(t, "t.csv", text), Options{Features: []string{"x"}}).is(t, "id=[007 7 1e3 12345678901234567890] "+
		"note=[=1+1 <script> a,\"b\"\nc NA] code=[01 1 2 02] sub=[1.1 1.10 2 2] flag=[true false _ true] n=[1 _ 3 4] "+
		"[x] [1 2 3 4]")
	read(t, file(t, "t.csv", "\"\",\"k\",\"x\"\n\"a\",\"1\",0.5\n\"b\",\"1\",2\n"), Options{}).
		is(t, "id=[a b] k=[1 1] [x] [0.5 2]")
}

// Blocks of text are cut between records, wherever quotes and line breaks fall.
func TestLongText(t *testing.T) {
	const rows = 60_000
	var text strings.Builder
	text.WriteString("id,x,note,y\r\n")
	note := func(i int) string { return []string{"a\r\n\"b\",c", `5" disk`, strings.Repeat("\n", 60) + "."}[i%3] }
	for i := range rows {
		cell := note(i)
		if i%3 != 1 {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		fmt.Fprintf(&text, "c%d,%d.5,%s,%d\r\n", i, i, cell, -i)
	}
	r := read(t, file(t, "t.csv", text.String()), Options{})
	ids, notes, row := job.TextsOf(r.ID), job.TextsOf(r.Labels[0]), make([]float32, 2)
	for i := range rows {
		if r.Values.CopyRow(row, i); ids[i] != fmt.Sprint("c", i) || notes[i] != note(i) || row[0] != float32(i)+0.5 ||
			row[1] != float32(-i) {
			t.Fatalf("row %d is %q %q %v", i, ids[i], notes[i], row)
		}
	}
	lines := strings.Count(text.String(), "\n")
	refused(t, file(t, "t.csv", text.String()+"cut,1"), Options{},
		fmt.Sprintf("line %d,%03d,%03d ", (lines+1)/1e6, (lines+1)/1000%1000, (lines+1)%1000))
}
