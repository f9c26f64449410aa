package standard

import (
	"gtsne/internal/base/fault"
	"gtsne/internal/run/params"
	"gtsne/stages"
	"gtsne/stages/filter"
	"gtsne/stages/normalize"
)

func countsOptions() []Option {
	asinh, mito := param(normalize.Definition(), "asinh"), param(filter.Definition(), "max_mito")
	asinh.Value, mito.Value = "COFACTOR", "PERCENT"
	excluded := param(normalize.Definition(), "exclude_genes")
	excluded.Value = "PATTERN,..."
	return []Option{
		toggle("counts", "The input is raw counts: normalise, take logarithms and keep the variable genes").common(),
		own("gene_matrix", stages.String, "Which matrix of an .h5ad file gives the genes of markers and colours; "+
			"by default X, or raw if X is scaled"),
		param(filter.Definition(), "min_genes").common(),
		param(filter.Definition(), "min_counts"),
		mito,
		excluded,
		asinh.described("The input is cytometry: take asinh(x / COFACTOR); 5 suits mass cytometry, and 150 flow"),
	}
}

func (b *builder) addCounts() error {
	if rules := b.params("filter", nil); len(rules) > 0 {
		inputs := With{"data": b.measured}
		if counts := b.unfilteredCounts(); counts != b.measured {
			inputs["counts"] = counts
		}
		b.Add("filtered", "filter", inputs, rules)
		b.measured = "filtered"
	}
	if err := b.addSubset(); err != nil {
		return err
	}
	if b.given.Has("gene_matrix") {
		b.addMatrix("genes", b.given.String("gene_matrix"), b.measured)
	}
	b.features = b.measured
	counts, asinh := b.given.Bool("counts"), b.given.Has("asinh")
	switch {
	case counts && asinh:
		return fault.Input("choose --counts for sequencing, or --asinh for cytometry, not both")
	case asinh && params.Format(b.given["asinh"]) == "0":
		return fault.Input("--asinh needs a cofactor above 0, such as 5")
	case b.given.Has("exclude_genes") && !counts && !asinh:
		return fault.Input("--exclude-genes acts on the variable genes of --counts; without it, leave features out " +
			"with --features '!PATTERN'")
	case counts || asinh:
		b.Add("normalized", "normalize", With{"data": b.measured}, b.params("normalize", nil))
		b.features = "normalized"
	}
	return nil
}
