package standard

func figureOptions() []Option { return nil }

// addFigures adds the pictures beside the map's own. It comes last.
func (b *builder) addFigures() error { return nil }
