package standard

func countsOptions() []Option {
	return []Option{
		toggle("counts", "The input is raw counts: normalise, take logarithms and keep the variable genes").common(),
	}
}

func (b *builder) addCounts() error {
	b.features = b.measured
	if b.given.Bool("counts") {
		b.Add("normalized", "normalize", With{"data": b.measured}, b.params("normalize", nil))
		b.features = "normalized"
	}
	return nil
}
