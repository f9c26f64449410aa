package knnaffinity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/neighbors"
	"gtsne/stages"
)

type listed struct {
	row      int32
	distance float64
}

// readNeighbors reads a user's table of cell, neighbour and distance, and keeps each cell's k nearest.
func readNeighbors(ctx context.Context, path string, ids arrowio.Column, perplexity float64,
	warn stages.Printf) (*neighbors.Graph, error) {
	columns, err := arrowio.ReadColumns(ctx, path)
	if err != nil {
		return nil, err
	}
	lists, err := listsOf(columns, ids)
	if err != nil {
		return nil, fault.Input("%s: %w", path, err)
	}
	longest, short, furthest := 0, 0, math.SmallestNonzeroFloat64
	for i, list := range lists {
		slices.SortFunc(list, func(a, b listed) int {
			return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.row, b.row))
		})
		lists[i] = list[:min(len(list), neighborCount(perplexity, len(lists)))]
		longest, furthest = max(longest, len(lists[i])), max(furthest, lists[i][len(lists[i])-1].distance)
		if float64(len(list)) < perplexity {
			short++
		}
	}
	if short > 0 {
		warn("perplexity lowered from %g to each cell's number of neighbours (%d at most) for %d of %d cells, whose "+
			"neighbours then weigh the same",
			perplexity, min(longest, int(perplexity)), short, len(lists))
	}
	graph := neighbors.NewGraph(len(lists), longest)
	for i, list := range lists {
		slices.SortFunc(list, func(a, b listed) int { return cmp.Compare(a.row, b.row) })
		index, distance := graph.Row(i)
		for j := range index {
			index[j], distance[j] = unused, absent
			if j < len(list) {
				scaled := list[j].distance / furthest * (1 << 30)
				index[j], distance[j] = list[j].row, float32(scaled*scaled)
			}
		}
	}
	return graph, nil
}

// listsOf leaves out a cell that is listed as its own neighbour, as many tools do.
func listsOf(columns []arrowio.Column, ids arrowio.Column) ([][]listed, error) {
	cell, neighbor, distance, err := roles(columns)
	if err != nil {
		return nil, err
	}
	rowOf := make(map[string]int32, ids.Len())
	for i := range ids.Len() {
		if _, repeated := rowOf[ids.Text(i)]; repeated {
			return nil, fmt.Errorf("the data has the id %q twice, so neighbours cannot be matched by id", ids.Text(i))
		}
		rowOf[ids.Text(i)] = int32(i)
	}
	lists := make([][]listed, ids.Len())
	for line := range cell.Len() {
		var pair [2]int32
		for end, column := range []arrowio.Column{cell, neighbor} {
			var known bool
			pair[end], known = rowOf[column.Text(line)]
			if !known {
				return nil, fmt.Errorf("row %d, column %q is %q, which is no id of the data (its first is %q)", line+1,
					column.Name, column.Text(line), ids.Text(0))
			}
		}
		value := number(distance, line)
		// Tools that work in float32 give a cosine distance just below zero between equal rows.
		if !(value > -1e-6) || math.IsInf(value, 1) {
			return nil, fmt.Errorf("row %d (%s), column %q is %q; a distance is a finite number, not below 0", line+1,
				cell.Text(line), distance.Name, distance.Text(line))
		}
		if pair[0] != pair[1] {
			lists[pair[0]] = append(lists[pair[0]], listed{pair[1], max(value, 0)})
		}
	}
	seenFrom := make([]int, len(lists))
	for i, list := range lists {
		if len(list) == 0 {
			return nil, fmt.Errorf("cell %q has no neighbour; every row of the data needs one", ids.Text(i))
		}
		for _, other := range list {
			if seenFrom[other.row] == i+1 {
				return nil, fmt.Errorf("cell %q lists the neighbour %q twice", ids.Text(i), ids.Text(int(other.row)))
			}
			seenFrom[other.row] = i + 1
		}
	}
	return lists, nil
}

// roles goes by the columns' names, or by their order if there are three and none is named for another role.
func roles(columns []arrowio.Column) (cell, neighbor, distance arrowio.Column, err error) {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.Name
	}
	var at [3]int
	inOrder := len(columns) == 3
	for role, prefix := range []string{"cell", "neighbo", "dist"} {
		fits := func(name string) bool { return strings.HasPrefix(strings.ToLower(name), prefix) }
		at[role] = slices.IndexFunc(names, fits)
		inOrder = inOrder && (at[role] < 0 || at[role] == role)
	}
	if inOrder {
		at = [3]int{0, 1, 2}
	}
	if slices.Contains(at[:], -1) {
		return cell, neighbor, distance, fmt.Errorf("it has the columns %q; a neighbour table has cell, neighbor and "+
			"distance", names)
	}
	return columns[at[0]], columns[at[1]], columns[at[2]], nil
}

func number(column arrowio.Column, i int) float64 {
	if column.Missing == nil || !column.Missing[i] {
		switch values := column.Values.(type) {
		case []float64:
			return values[i]
		case []int64:
			return float64(values[i])
		case []string:
			if value, err := strconv.ParseFloat(values[i], 64); err == nil {
				return value
			}
		}
	}
	return math.NaN()
}
