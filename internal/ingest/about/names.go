package about

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gtsne/internal/ingest/naming"
)

// The columns of a table of features, in the order in which they are preferred, and in lower case.
var (
	nameColumns = []string{
		"feature_name", "gene_symbols", "gene_symbol", "symbol", "symbols", "gene_name", "gene_names",
		"gene_short_name", "hgnc_symbol", "mgi_symbol", "external_gene_name",
	}
	// vagueColumns may hold names, ids or whole descriptions.
	vagueColumns = []string{"name", "gene", "genes", "features"}
	idColumns    = []string{
		"gene_ids", "gene_id", "ensembl_id", "ensembl_ids", "ensembl_gene_id", "feature_id",
		"ensembl", "accession", "id",
	}
	typeColumns = []string{"feature_types", "feature_type", "modality", "type"}
)

var (
	// accession matches the ids of Ensembl, FlyBase, WormBase, TAIR and their like.
	accession = regexp.MustCompile(`^[A-Za-z][\w:.-]*\d{5,}(\.\d+)*$`)
	// placeholder matches what tools write where they have nothing, such as CellBender's NA_0.
	// One of them, nan, is also a gene of the fly.
	placeholder = regexp.MustCompile(`^(NA|N/A|<NA>|NaN|nan|None|null|NULL|[Uu]nknown)([_-]\d+)?$`)
	// assayType matches a kind of measurement. Columns of the same names also hold biotypes, such as lncRNA.
	assayType = regexp.MustCompile(`(?i)^(.* Capture|ADT|HTO|Peaks|ATAC|Protein Expression|Custom)$`)
	geneType  = regexp.MustCompile(`(?i)^(Gene[ _]Expression|GEX|RNA)$`)
)

// IsGene reports whether a feature of this type is a gene, as one of an unknown type is taken to be.
func IsGene(kind string) bool { return kind == "" || geneType.MatchString(kind) }

// Table is a table with a row for each feature, such as AnnData's var.
type Table struct {
	Index   []string
	Columns []string
	// Read returns one of Columns as text, with nulls empty, or nil if it cannot be had so.
	Read func(column string) ([]string, error)
}

// Features finds the names, ids and types in the table. If the names are not the index, it says in which column.
func (t Table) Features() (f Features, namedBy string, err error) {
	f = Features{Count: len(t.Index), Names: t.Index}
	find := func(wanted []string, fits func([]string) bool) (string, []string) {
		for _, name := range wanted {
			k := slices.IndexFunc(t.Columns, func(column string) bool { return strings.EqualFold(column, name) })
			if k < 0 || err != nil {
				continue
			}
			var texts []string
			if texts, err = t.Read(t.Columns[k]); len(texts) == f.Count && fits(texts) {
				return t.Columns[k], texts
			}
		}
		return "", nil
	}
	_, f.Types = find(typeColumns, func(texts []string) bool {
		kinds := slices.Compact(slices.Sorted(slices.Values(texts)))
		return slices.ContainsFunc(kinds, assayType.MatchString) ||
			len(kinds) == 1 && geneType.MatchString(kinds[0])
	})
	idsBy, ids := find(idColumns, func(texts []string) bool { return RealIDs(texts, t.Index) != nil })
	f.IDs = RealIDs(ids, t.Index)

	blank := areRowNumbers(t.Index) || naming.Mostly(t.Index, placeholder)
	accessions := !blank && naming.Mostly(t.Index, accession)
	columns := nameColumns
	if blank || accessions {
		columns = slices.Concat(nameColumns, vagueColumns)
	} else if f.IDs != nil {
		return f, "", err // the ids are elsewhere, so the index has the names
	}
	namedBy, names := find(columns, func(texts []string) bool {
		return !alike(texts, t.Index) && !areRowNumbers(texts) && mostlyDistinct(texts)
	})
	switch {
	case blank && names == nil && f.IDs == nil:
		f.Numbered = countsUp(t.Index) || naming.Mostly(t.Index, placeholder)
	case blank && names == nil:
		namedBy, names = idsBy, f.IDs
	case blank:
	case accessions && (f.IDs == nil || naming.Mostly(t.Index, ensemblID)), names != nil && f.IDs == nil:
		f.IDs = RealIDs(t.Index, nil)
	}
	if names != nil {
		f.Names = slices.Clone(names)
		for col, name := range names {
			if placeholder.MatchString(name) && (name != "nan" || !strings.HasPrefix(t.Index[col], "FBgn")) {
				name = ""
			}
			if name == "" && blank && f.IDs != nil {
				name = f.IDs[col]
			}
			f.Names[col] = cmp.Or(name, t.Index[col])
		}
	}
	return f, namedBy, err
}

// RealIDs returns the ids without those that are none: row numbers, placeholders, and copies of the names.
// It returns nil if none is left.
func RealIDs(ids, names []string) []string {
	if countsUp(ids) || !mostlyDistinct(ids) {
		return nil
	}
	kept, accessions := slices.Clone(ids), naming.Mostly(ids, accession) // LINC00115 looks like one too
	for col, id := range ids {
		if placeholder.MatchString(id) || names != nil && id == names[col] && !accessions {
			kept[col] = ""
		}
	}
	return Description{IDs: kept}.Fit(len(kept)).IDs
}

// AreNumbers reports whether the names only count the features, from 0 or 1.
func AreNumbers(names []string) bool { return countsUp(names) && len(names[0]) == 1 }

// countsUp reports whether the texts are one word with 0, 1, 2 or 1, 2, 3 and so on after it, without leading zeros.
func countsUp(texts []string) bool {
	if len(texts) == 0 || !strings.HasSuffix(texts[0], "0") && !strings.HasSuffix(texts[0], "1") {
		return false
	}
	word := strings.TrimRight(texts[0], "0123456789")
	first, _ := strconv.Atoi(texts[0][len(word):])
	for i, text := range texts {
		if first > 1 || text != word+strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// areRowNumbers also knows those that a filter or a sort has left. Any long list of Entrez's ids reaches higher.
func areRowNumbers(texts []string) bool {
	const beyondAnyRow = 1_000_000
	return !slices.ContainsFunc(texts, func(text string) bool {
		number, err := strconv.Atoi(text)
		return err != nil || number >= beyondAnyRow
	})
}

// alike reports whether most entries of two lists are the same, but for case.
func alike(a, b []string) bool {
	same := 0
	for i := range a {
		if strings.EqualFold(a[i], b[i]) && !accession.MatchString(a[i]) {
			same++
		}
	}
	return 2*same > len(a) || slices.Equal(a, b)
}

// mostlyDistinct tells names from annotations, such as the gene nearest to each peak.
func mostlyDistinct(texts []string) bool {
	filled := slices.DeleteFunc(slices.Sorted(slices.Values(texts)), func(text string) bool {
		return text == "" || placeholder.MatchString(text)
	})
	return len(filled) > 0 && 2*len(slices.Compact(filled)) >= len(filled)
}
