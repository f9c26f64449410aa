package report

import (
	"encoding/binary"
	"fmt"
	"slices"

	"gtsne/matrix"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/score"
)

// mapView is one map as the page's scripts read it.
type mapView struct {
	Name     string `json:"name"`
	Command  string `json:"command"`
	Baseline bool   `json:"baseline"`
	Best     bool   `json:"best"`
	// PassedOver says that the map is too torn to be the best.
	PassedOver bool `json:"passedOver"`
	Dims       int  `json:"dims"`
	// Points holds those that are shown, as int16, and after them the ends of links that are not.
	Points []byte `json:"points"`
	Pinned []int  `json:"pinned"`
	// Links holds pairs of places in Points: true neighbours across a false gap.
	Links []int `json:"links"`
	// Spots says where the names go, for each label.
	Spots  [][]figure.Spot `json:"spots"`
	KNN    coloring        `json:"knn"`
	Scores score.Totals    `json:"scores"`
	Loss   *loss           `json:"loss"`

	// shown holds the points as they are fitted to the frame.
	shown *matrix.Dense
}

type loss struct {
	Step      []int     `json:"step"`
	Neighbors []float64 `json:"neighbors"`
	Macro     []float64 `json:"macro"`
	Centroids []float64 `json:"centroids"`
}

// newMapView takes the given rows of a map, and turns them to match the anchor unless that is nil.
func newMapView(e entry, rows []int, anchor *matrix.Dense, labels []figure.Coloring) (view mapView, err error) {
	view = mapView{
		Name: e.Name, Command: e.Command, Baseline: e.Artifact == nil, Dims: e.points.Cols, PassedOver: e.passedOver,
		Scores: e.result.Totals, KNN: knnColoring(e.result.RowKNN, rows),
	}
	var all []int
	all, view.Links = withLinks(rows, e.result.TornLinks, e.points.Rows)
	points := coordinates.TakeRows(e.points, all)
	if anchor != nil {
		points = align(points, anchor)
	}
	fitted, pinned := figure.Fit(points)
	view.Pinned = slices.DeleteFunc(pinned, func(place int) bool { return place >= len(rows) })
	for _, value := range quantize(fitted) {
		view.Points = binary.LittleEndian.AppendUint16(view.Points, uint16(value))
	}
	shown := &matrix.Dense{Rows: len(rows), Cols: fitted.Cols, Data: fitted.Data[:len(rows)*fitted.Cols]}
	for _, label := range labels {
		view.Spots = append(view.Spots, namedSpots(shown, label))
	}
	view.shown = shown
	view.Loss, err = lossOf(e)
	return view, err
}

// namedSpots names all categories if they are clusters, and otherwise those that have a place to themselves.
func namedSpots(shown *matrix.Dense, label figure.Coloring) []figure.Spot {
	spots, clusters := figure.Spots(shown, label)
	spots = slices.DeleteFunc(spots, func(spot figure.Spot) bool { return !clusters && !spot.Clear })
	if len(spots) == 0 || len(label.Entries) == 1 {
		return nil
	}
	return spots
}

// withLinks adds the links' ends to the rows, of total, where a sample lacks them. It returns the place of each end.
func withLinks(rows []int, links []score.Link, total int) (all, ends []int) {
	all, places := slices.Clone(rows), slices.Repeat([]int{-1}, total)
	for place, row := range rows {
		places[row] = place
	}
	for _, link := range links {
		for _, row := range link {
			if places[row] < 0 {
				places[row], all = len(all), append(all, int(row))
			}
			ends = append(ends, places[row])
		}
	}
	return all, ends
}

// lossOf leaves out the terms of weight 0. Nothing holds those down, so they would look like a descent that diverged.
func lossOf(e entry) (*loss, error) {
	if e.Artifact == nil || e.Artifact.Extras["loss"] == nil {
		return nil, nil
	}
	var terms loss
	err := e.Artifact.Extra("loss", &terms)
	for weight, term := range map[string]*[]float64{"alpha": &terms.Macro, "beta": &terms.Centroids} {
		if fmt.Sprint(e.Artifact.Params[weight]) == "0" {
			*term = nil
		}
	}
	return &terms, err
}
