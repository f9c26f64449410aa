package standard

func studyOptions() []Option { return nil }

// addSubset follows the filter and comes before genes are chosen. A step that it adds becomes b.measured.
func (b *builder) addSubset() error { return nil }

// addStudy adds the steps that compare a sweep's members or sum up samples. It follows the outputs.
func (b *builder) addStudy() error { return nil }
