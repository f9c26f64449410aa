package report

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/score"
)

// content is what the page's scripts read. Points come in the order to draw them; []byte holds little-endian numbers.
type content struct {
	Rows   int      `json:"rows"`
	IDName string   `json:"idName"`
	IDs    []string `json:"ids"`
	// Positions holds each point's row in the data, as uint32.
	Positions []byte     `json:"positions"`
	Labels    []coloring `json:"labels"`
	Plain     coloring   `json:"plain"`
	// Color is the label to start with, or -1.
	Color     int       `json:"color"`
	RampSteps int       `json:"rampSteps"`
	Maps      []mapView `json:"maps"`
	// Columns is the gallery's width in maps.
	Columns int    `json:"columns"`
	Method  string `json:"method"`
	Dot     struct {
		Diameter float64 `json:"diameter"`
		Opacity  float64 `json:"opacity"`
	} `json:"dot"`
}

type coloring struct {
	Name    string         `json:"name"`
	Palette []string       `json:"palette"`
	Codes   []uint8        `json:"codes"`
	Entries []figure.Entry `json:"entries"`
	Scale   *figure.Scale  `json:"scale"`
	// Values (float64) or Texts hold what the colours alone do not tell.
	Values []byte   `json:"values,omitempty"`
	Texts  []string `json:"texts,omitempty"`
}

type mapView struct {
	Name     string       `json:"name"`
	Command  string       `json:"command"`
	Baseline bool         `json:"baseline"`
	Best     bool         `json:"best"`
	Dims     int          `json:"dims"`
	Points   []byte       `json:"points"`
	Pinned   []int        `json:"pinned"`
	KNN      coloring     `json:"knn"`
	Scores   score.Totals `json:"scores"`
	Loss     *loss        `json:"loss"`
}

type loss struct {
	Step      []int     `json:"step"`
	Neighbors []float64 `json:"neighbors"`
	Macro     []float64 `json:"macro"`
	Centroids []float64 `json:"centroids"`
}

func newContent(ctx context.Context, id arrowio.Column, labels []arrowio.Column, entries []entry, best,
	shown int) (content, error) {
	// Reversed, so that the rows with a KNN of their own are drawn last.
	rows := points.Shuffled(id.Len(), shown)
	slices.Reverse(rows)
	c := content{
		Rows: id.Len(), IDName: id.Name, IDs: texts(coordinates.Take(id, rows)), Labels: []coloring{},
		Plain: newColoring(figure.Uniform(shown)), RampSteps: figure.RampSteps, Columns: galleryColumns(len(entries)),
	}
	c.Dot.Diameter, c.Dot.Opacity = figure.Dot(shown)
	for _, row := range rows {
		c.Positions = binary.LittleEndian.AppendUint32(c.Positions, uint32(row))
	}
	c.Color = figure.Source{Labels: labels}.Default()
	for _, label := range labels {
		if err := ctx.Err(); err != nil {
			return c, err
		}
		c.Labels = append(c.Labels, labelColoring(label, rows))
	}
	anchor, _ := figure.Fit(coordinates.TakeRows(entries[best].points, rows))
	for i, e := range entries {
		if err := ctx.Err(); err != nil {
			return c, err
		}
		points := coordinates.TakeRows(e.points, rows)
		if i != best {
			points = align(points, anchor)
		}
		fitted, pinned := figure.Fit(points)
		view := mapView{
			Name: e.Name, Command: e.Command, Baseline: e.Artifact == nil, Best: i == best,
			Dims: points.Cols, Pinned: pinned, Scores: e.result.Totals, KNN: knnColoring(e.result.RowKNN, rows),
		}
		for _, value := range quantize(fitted) {
			view.Points = binary.LittleEndian.AppendUint16(view.Points, uint16(value))
		}
		if !view.Baseline && e.Artifact.Extras["loss"] != nil {
			if err := e.Artifact.Extra("loss", &view.Loss); err != nil {
				return c, err
			}
		}
		c.Maps = append(c.Maps, view)
	}
	return c, nil
}

// galleryColumns keeps the gallery a little taller than wide. The baseline is one of the maps.
func galleryColumns(maps int) int {
	if maps <= 2 {
		return 1
	}
	return min(4, max(2, int(math.Sqrt(float64(maps)))))
}

func newColoring(from figure.Coloring) coloring {
	c := coloring{Name: from.Name, Codes: from.Codes, Entries: from.Entries, Scale: from.Scale}
	for _, shade := range from.Palette {
		c.Palette = append(c.Palette, figure.Hex(shade))
	}
	return c
}

// labelColoring takes its colours and counts from all rows, so that they are those of the plot stage.
func labelColoring(label arrowio.Column, rows []int) coloring {
	whole := figure.ColorBy(label)
	c, shown := newColoring(whole), coordinates.Take(label, rows)
	c.Codes = make([]uint8, len(rows))
	for i, row := range rows {
		c.Codes[i] = whole.Codes[row]
	}
	if whole.Merged > 0 {
		c.Texts = texts(shown)
	} else if whole.Scale != nil {
		for _, value := range labels.Numbers(shown) {
			c.Values = binary.LittleEndian.AppendUint64(c.Values, math.Float64bits(value))
		}
	}
	return c
}

func knnColoring(knn []float64, rows []int) coloring {
	shown := labels.Numbers(coordinates.Take(arrowio.Column{Values: knn}, rows))
	c := newColoring(figure.OnScale("KNN", shown, figure.Scale{Low: 0, High: 1}))
	for i := range c.Entries {
		c.Entries[i].Name = "(not scored)"
	}
	return c
}

func texts(column arrowio.Column) []string {
	all := make([]string, column.Len())
	for i := range all {
		all[i] = column.Text(i)
	}
	return all
}
