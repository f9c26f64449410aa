//go:build unix && long

package main

const (
	kills     = 100
	flips     = 5
	diskSizes = 20
)
