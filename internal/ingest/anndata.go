package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/h5ad"
	"gtsne/internal/format/hdf5"
)

const (
	componentsMatrix = "obsm/X_pca"
	// fewGenes is the most for which scanpy prefers X to the components.
	fewGenes = 50
)

// The columns of var that hold symbols and ids, in the order in which they are preferred, and in lower case.
var (
	symbolColumns = []string{
		"feature_name", "gene_symbols", "gene_symbol", "symbol", "symbols", "gene_name", "gene_names",
		"gene_short_name", "hgnc_symbol", "mgi_symbol", "external_gene_name", "name", "gene", "genes", "features",
	}
	geneIDColumns = []string{
		"gene_ids", "gene_id", "ensembl_id", "ensembl_ids", "ensembl_gene_id", "feature_id",
		"ensembl", "accession", "id",
	}
	countsLayer = regexp.MustCompile(`(?i)^layers/.*(count|umi|raw)`)
)

func (j *job) readAnnData(ctx context.Context, root *hdf5.Object) (*Result, error) {
	file, err := h5ad.Open(ctx, root)
	if err != nil {
		return nil, err
	}
	name, err := j.chooseMatrix(ctx, file)
	if err != nil {
		return nil, err
	}
	m, columns, err := file.Matrix(ctx, name)
	if err != nil {
		return nil, err
	}
	j.noteOtherMatrices(ctx, file, name)
	result := &Result{Features: columns, Origin: name, cellsInRows: true}
	if err := j.readObs(ctx, file.Obs, result); err != nil {
		return nil, err
	}
	if strings.HasPrefix(name, "obsm/") {
		if j.oneOfSeveral {
			j.Warn("%s is joined as it is, which holds only if it was worked out on all samples together", name)
		}
		return result, j.readStored(ctx, m, nil, result)
	}
	genes, err := file.Var(ctx, name)
	if err == nil && genes.Rows != m.Cols {
		err = columnar.Damaged(fmt.Sprintf("%s has %d columns and var has %d rows", name, m.Cols, genes.Rows))
	}
	if err == nil {
		err = j.readGeneNames(ctx, genes, result)
	}
	if err != nil {
		return nil, err
	}
	var kept []int32
	if j.mayReduce() {
		kept, err = j.variableGenes(ctx, genes)
	}
	if err != nil {
		return nil, err
	}
	return result, j.readStored(ctx, m, kept, result)
}

// mayReduce reports whether the components or the variable genes may stand for X. They may not where the user names
// features, or where samples are joined, each of which has its own.
func (j *job) mayReduce() bool { return j.Matrix == "" && !j.oneOfSeveral && !hasPositive(j.Features) }

// chooseMatrix follows pygtsne.embed, and so scanpy, unless a matrix is named.
func (j *job) chooseMatrix(ctx context.Context, file *h5ad.File) (string, error) {
	has := func(name string) bool { return slices.Contains(file.Matrices, name) }
	switch name := strings.Trim(j.Matrix, "/"); {
	case len(file.Matrices) == 0:
		return "", errors.New("it holds no matrix: X is empty, and there is no raw, layer or entry in obsm")
	case name == CountsMatrix:
		return j.chooseCounts(ctx, file)
	case name == "raw/X" && has("raw"):
		return "raw", nil
	case name != "" && has(name):
		return name, nil
	case name != "":
		hint := suggest.Hint(name, file.Matrices)
		if k := slices.IndexFunc(file.Matrices, func(m string) bool { return strings.HasSuffix(m, "/"+name) }); k >= 0 {
			hint = fmt.Sprintf("; did you mean %q?", file.Matrices[k])
		}
		return "", fmt.Errorf("it has no matrix %q%s", name, hint)
	}
	if j.mayReduce() && has(componentsMatrix) {
		genes, err := file.Var(ctx, MainMatrix)
		if err != nil || genes.Rows > fewGenes || !has(MainMatrix) {
			return componentsMatrix, err
		}
	}
	if !has(MainMatrix) {
		return "", fmt.Errorf("its X is empty; choose one of %s with --matrix", brief(file.Matrices))
	}
	return MainMatrix, nil
}

// chooseCounts takes the first matrix of whole numbers among X, the layers that are named as counts, and raw.
// Of the other layers, which may hold only a part such as the unspliced counts, it takes one only if it has no rival.
func (j *job) chooseCounts(ctx context.Context, file *h5ad.File) (string, error) {
	named := slices.DeleteFunc(slices.Clone(file.Matrices), func(m string) bool { return !countsLayer.MatchString(m) })
	usual := slices.Concat([]string{MainMatrix, "layers/counts"}, named, []string{"raw"})
	var present, others []string
	for _, name := range slices.Concat(usual, file.Matrices) {
		if !slices.Contains(file.Matrices, name) || slices.Contains(present, name) || strings.HasPrefix(name, "obsm/") {
			continue
		}
		present = append(present, name)
		m, _, err := file.Matrix(ctx, name)
		if err != nil {
			return "", err
		}
		counts, err := m.HoldsCounts(ctx)
		switch {
		case err != nil:
			return "", err
		case counts && slices.Contains(usual, name):
			return name, nil
		case counts:
			others = append(others, name)
		}
	}
	switch {
	case len(others) == 1:
		return others[0], nil
	case len(others) > 1:
		return "", fmt.Errorf("%s all hold counts; choose one with --matrix", brief(others))
	case present == nil:
		return "", fmt.Errorf("it holds no counts, only %s; leave out --counts", brief(file.Matrices))
	}
	// Estimated counts, as of Salmon or SoupX, are not whole.
	name := present[0]
	if slices.Contains(present, "layers/counts") {
		name = "layers/counts"
	}
	j.Warn("no matrix in the file holds whole numbers, so %s is taken for the counts; "+
		"if it is already normalised, leave out --counts", name)
	return name, nil
}

func (j *job) noteOtherMatrices(ctx context.Context, file *h5ad.File, taken string) {
	const most = 100
	var others []string
	for _, name := range file.Matrices[:min(most, len(file.Matrices))] {
		// What cannot be opened, such as an array of three dimensions, is no choice.
		if m, _, err := file.Matrix(ctx, name); err == nil && name != taken {
			others = append(others, fmt.Sprintf("%s (%s)", brief([]string{name}), english.Some(m.Cols, "column")))
		}
	}
	if others != nil {
		j.Note("took %s; --matrix can also be %s", brief([]string{taken}), strings.Join(others, ", "))
	}
}

// readObs reads the ids, and the labels that are wanted.
func (j *job) readObs(ctx context.Context, obs *h5ad.Table, result *Result) (err error) {
	result.ID, err = obs.Column(ctx, obs.Index)
	if err != nil {
		return err
	}
	if obs.Index == "_index" || obs.Index == "index" {
		result.ID.Name = "cell_id"
	}
	if row := slices.Index(result.ID.Missing, true); row >= 0 {
		return fmt.Errorf("row %s of obs has no name; give every cell one", english.Count(row+1))
	}
	matches, err := j.matchLabels(obs.Names)
	if err != nil {
		return err
	}
	if err := j.memory.Check(16 * int64(obs.Rows) * int64(len(obs.Names))); err != nil {
		return err
	}
	for i, name := range obs.Names {
		// A column that is excluded is passed on all the same, for narrow to find the pattern's match.
		if matches[i] == unmatched && hasPositive(j.Labels) && name != j.ID {
			continue
		}
		label, err := obs.Column(ctx, name)
		if unsupported, ok := errors.AsType[hdf5.Unsupported](err); ok && !matches[i].chosen() {
			j.Warn("left out the label %q, since %s is not supported", name, string(unsupported))
			continue
		}
		if err != nil {
			return err
		}
		result.Labels = append(result.Labels, label)
	}
	// Where the index has no name, a column may have the one that it was given here.
	if slices.Contains(labelNames(result.Labels), result.ID.Name) {
		result.ID.Name = "obs_name"
	}
	return nil
}

// readGeneNames names the features by their symbols, also where the index holds Ensembl's ids.
func (j *job) readGeneNames(ctx context.Context, genes *h5ad.Table, result *Result) error {
	index, err := genes.Column(ctx, genes.Index)
	if err != nil {
		return err
	}
	result.Features = textsOf(index)
	if !mostly(result.Features, ensemblID) {
		_, result.FeatureIDs, err = textColumn(ctx, genes, geneIDColumns, func([]string) bool { return true })
		return err
	}
	result.FeatureIDs = result.Features
	column, symbols, err := textColumn(ctx, genes, symbolColumns, func(texts []string) bool {
		return !slices.Equal(texts, result.FeatureIDs)
	})
	if symbols == nil {
		return err
	}
	for col, id := range result.FeatureIDs {
		if symbols[col] == "nan" { // what pandas makes of a null that is turned into text
			symbols[col] = ""
		}
		symbols[col] = cmp.Or(symbols[col], id)
	}
	j.Note("the genes are named by var's column %q, in place of their Ensembl ids", column)
	result.Features, _ = uniqued(symbols)
	return nil
}

// textColumn returns the first of the named columns that holds text that fits, or nil.
func textColumn(ctx context.Context, table *h5ad.Table, names []string, fits func([]string) bool,
) (name string, texts []string, err error) {
	lower := lists.Map(table.Names, strings.ToLower)
	for _, wanted := range names {
		k := slices.Index(lower, wanted)
		if k < 0 {
			continue
		}
		column, err := table.Column(ctx, table.Names[k])
		if err != nil && !errors.As(err, new(hdf5.Unsupported)) {
			return "", nil, err
		}
		if texts, ok := column.Values.([]string); ok && err == nil && fits(texts) {
			return column.Name, texts, nil
		}
	}
	return "", nil, nil
}

// variableGenes returns the genes that scanpy marked, or nil for all.
func (j *job) variableGenes(ctx context.Context, genes *h5ad.Table) (kept []int32, err error) {
	const mark = "highly_variable"
	if !slices.Contains(genes.Names, mark) {
		return nil, nil
	}
	column, err := genes.Column(ctx, mark)
	if err != nil {
		return nil, err
	}
	for col := range genes.Rows {
		if text := column.Text(col); text == "1" || strings.EqualFold(text, "true") {
			kept = append(kept, int32(col))
		}
	}
	if len(kept) == 0 || len(kept) == genes.Rows {
		return nil, nil
	}
	j.Note("kept the %s of %s genes that var marks as %s; --matrix X keeps all",
		english.Count(len(kept)), english.Count(genes.Rows), mark)
	return kept, nil
}
