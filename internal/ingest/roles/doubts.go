package roles

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/tabular"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// Doubt warns of what may be a misreading, whatever the layout.
func Doubt(ctx context.Context, j *job.Job, result *job.Result) {
	var ids []string
	if result.ID.Values != nil {
		if row := job.FirstRepeatedRow(result.ID); row >= 0 {
			j.Warn("the id %q repeats in row %s, so the map cannot be joined back by id; all rows are kept",
				job.ValueAt(result.ID, row), english.Count(row+1))
		}
		ids, _ = result.ID.Values.([]string)
	}
	if len(ids) > 0 && naming.TotalName.MatchString(ids[len(ids)-1]) {
		j.Warn("the last row, %q, looks like a summary and is mapped as any other; remove it if it is one",
			ids[len(ids)-1])
	}
	advice := "pass --transpose"
	if j.Transpose {
		advice = "leave out --transpose"
	}
	// Guide and k-mer counts have sequences for features, but then the ids are barcodes too.
	if naming.Mostly(result.Features, naming.BarcodeName) && !naming.Mostly(ids, naming.BarcodeName) {
		j.Warn("the features have names like cell barcodes (%s); if the cells are across the top, %s",
			result.Features[len(result.Features)/2], advice)
	} else if naming.Mostly(result.Features, naming.Accession) {
		j.Warn("the features have names like samples (%s); if the samples are across the top, %s",
			result.Features[len(result.Features)/2], advice)
	} else if k := slices.IndexFunc(ids[:min(len(ids), 1<<16)], naming.IsGeneName); k >= 0 {
		j.Warn("the rows have names like genes (%s); to map the cells, %s", ids[k], advice)
	}
	kinds := slices.Compact(slices.Sorted(slices.Values(result.About.Types)))
	if others := slices.DeleteFunc(slices.Clone(kinds), about.IsGene); len(others) > 0 && len(kinds) > 1 {
		j.Warn("the features are of several types (%s), and the one with the most counts will shape the map; "+
			"--modality '%s' maps one alone", naming.Brief(kinds), others[0])
	}
	doubtPrecision(ctx, j, result.Values)
}

// DoubtTextOptions warns of the options that only a text file can use.
func DoubtTextOptions(j *job.Job, in *find.Input) {
	if in.IsDelimited() || j.OneOfSeveral {
		return
	}
	warn := func(flag, value string) {
		if value != "" && value != "auto" {
			j.Warn("--%s has no effect, since the table is not delimited text", flag)
		}
	}
	warn("header", j.Header)
	warn("decimal", j.Decimal)
	if j.LabelFiles() == nil && in.Role != find.MatrixRole {
		warn("encoding", j.Encoding)
	}
}

// profile describes a column, from evenly spaced rows.
type profile struct {
	mean, variance float64
	// counts is set where the values go up by one from row to row.
	whole, counts bool
}

func profiles(ctx context.Context, m matrix.Matrix) ([]profile, error) {
	rows, cols := m.Shape()
	n := min(rows, 500, max(8, 1<<19/cols))
	spaced := make([]int32, n)
	for i := range spaced {
		spaced[i] = int32(i * rows / n)
	}
	picked, err := stream.Pick(ctx, m, spaced)
	if err != nil {
		return nil, err
	}
	sample := matrix.ToDense(picked)
	result, column := make([]profile, cols), make([]float64, n)
	for col := range result {
		p := &result[col]
		p.whole, p.counts = true, true
		for i := range column {
			column[i] = float64(sample.Data[i*cols+col])
			p.whole = p.whole && column[i] == math.Trunc(column[i])
			p.counts = p.counts && column[i] == column[0]+float64(i*rows/n)
		}
		p.mean, p.variance = stat.PopMeanVariance(column, nil)
	}
	return result, nil
}

// doubtPrecision warns where the values lie so far from zero that float32 blurs their differences.
func doubtPrecision(ctx context.Context, j *job.Job, m matrix.Matrix) {
	if _, dense := m.(*matrix.Dense); !dense {
		return
	}
	var spread, rounding float64
	columns, _ := profiles(ctx, m) // nothing fails in a dense matrix
	for _, p := range columns {
		if p.variance > 0 {
			step := p.mean / (1 << 23)
			spread, rounding = spread+p.variance, rounding+step*step/12
		}
	}
	if share := math.Sqrt(rounding / spread); share > 0.01 {
		j.Warn("the values are far from zero for their spread, so float32 rounds them by about %.0f%% of it; "+
			"subtract each column's mean first", 100*share)
	}
}

// doubtLabel keeps a column of numbers that was written as text from passing for a label.
func doubtLabel(j *job.Job, src *tabular.Source, field int, column job.Column, p *Plan, result *job.Result) error {
	matches, _ := naming.MatchNames([]string{column.Name}, slices.Concat(j.Labels, j.Features))
	meant := matches[0] == naming.ByName || matches[0] == naming.Excluded ||
		matches[0] == naming.Unmatched && naming.HasPositive(j.Features)
	if p.Layout != Wide || meant || naming.HasPositive(j.Labels) {
		return nil
	}
	if src.Fields[field].Type == columnar.Empty {
		j.Warn("column %q is empty, and is taken as a label", column.Name)
	}
	texts, _ := column.Values.([]string)
	if src.Fields[field].Category || columnar.IsIDName(column.Name) || !naming.Mostly(texts, naming.NumberLike) {
		return nil
	}
	sample := texts[:min(len(texts), 1000)]
	if !naming.HasFractions(texts) && naming.Distinct(sample) <= min(100, len(sample)/2) {
		return nil
	}
	// One word among many different numbers is what makes pandas and R store a numeric column as text.
	isWord := func(text string) bool {
		_, err := strconv.ParseFloat(text, 64)
		return err != nil && !naming.NumberLike.MatchString(text)
	}
	if row := slices.IndexFunc(texts, isWord); row >= 0 && texts[row] != "" && 2*naming.Distinct(sample) > len(sample) {
		return src.AtRow(row, result.IDOf(row),
			"column %q is the text %.40q among numbers; mend it, or make the column a label with --features '!%s'",
			column.Name, texts[row], column.Name)
	}
	j.Warn("column %q holds numbers as text (%.20q) and is taken as a label; "+
		"if it is a feature, store it as plain numbers", column.Name, texts[0])
	return nil
}
