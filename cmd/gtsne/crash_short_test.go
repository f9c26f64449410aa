//go:build unix && !long

package main

// The short form of the crash tests; the tag "long" gives the full one.
const (
	kills     = 6
	flips     = 1
	diskSizes = 2
)
