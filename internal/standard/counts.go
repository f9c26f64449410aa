package standard

import (
	"gtsne/internal/base/fault"
	"gtsne/internal/run/params"
	"gtsne/stages/filter"
	"gtsne/stages/normalize"
)

func countsOptions() []Option {
	asinh, mito := param(normalize.Definition(), "asinh"), param(filter.Definition(), "max_mito")
	asinh.Value, mito.Value = "COFACTOR", "PERCENT"
	return []Option{
		toggle("counts", "The input is raw counts: normalise, take logarithms and keep the variable genes").common(),
		param(filter.Definition(), "min_genes").common(),
		param(filter.Definition(), "min_counts"),
		mito,
		asinh.described("The input is cytometry: take asinh(x / COFACTOR); 5 suits mass cytometry, and 150 flow"),
	}
}

func (b *builder) addCounts() error {
	if rules := b.params("filter", nil); len(rules) > 0 {
		b.Add("filtered", "filter", With{"data": b.measured}, rules)
		b.measured = "filtered"
	}
	b.features = b.measured
	counts, asinh := b.given.Bool("counts"), b.given.Has("asinh")
	switch {
	case counts && asinh:
		return fault.Input("choose --counts for sequencing, or --asinh for cytometry, not both")
	case asinh && params.Format(b.given["asinh"]) == "0":
		return fault.Input("--asinh needs a cofactor above 0, such as 5")
	case counts || asinh:
		b.Add("normalized", "normalize", With{"data": b.measured}, b.params("normalize", nil))
		b.features = "normalized"
	}
	return nil
}
