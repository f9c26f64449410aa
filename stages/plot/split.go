package plot

import (
	"fmt"

	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/labels"
)

// split is a label whose values get a panel each.
type split struct {
	name string
	labels.Classes
}

// cut makes a panel for each colouring and value. They keep the whole map's frame and colours, so they can be compared.
func (s *split) cut(whole []*panel) (panels []*panel, err error) {
	if n := len(whole) * len(s.Names); n > maxPanels {
		return nil, fault.Input("%d colourings for each of the %d values of %q are %d panels; a picture takes at "+
			"most %d", len(whole), len(s.Names), s.name, n, maxPanels)
	}
	orders := make([][]int, len(s.Names))
	for _, row := range whole[0].order {
		orders[s.Index[row]] = append(orders[s.Index[row]], row)
	}
	edge := outlineOf(whole[0].view)
	for _, p := range whole {
		for i, name := range s.Names {
			part := *p
			part.order, part.outline = orders[i], edge
			part.part = fmt.Sprintf("%s (%s)", canvas.Tidy(name, maxNameLength), english.Count(s.Counts[i]))
			// A name would stand on a cluster that this part may lack, so the names go in the one key.
			part.naming, part.keyed = unnamed, p.keyed && i == len(s.Names)-1
			panels = append(panels, &part)
		}
	}
	return panels, nil
}

// columns gives each colouring a row, or 0 if one colouring has so many panels that a grid serves better.
func (s *split) columns(colorings int) int {
	const longestRow = 4
	if colorings <= 1 && len(s.Names) > longestRow {
		return 0
	}
	return len(s.Names)
}

func (s *split) note() string {
	return fmt.Sprintf("Split by %s, with the number of points; the whole map is outlined.", canvas.Tidy(s.name, 40))
}
