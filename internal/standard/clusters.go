package standard

func clusterOptions() []Option { return nil }

func (b *builder) addClusters() error { return nil }
