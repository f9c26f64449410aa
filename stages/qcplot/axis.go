package qcplot

import (
	"math"

	"gonum.org/v1/plot"

	"gtsne/internal/base/english"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/figure"
)

// axis holds every cell and the limit. That of an amount is logarithmic, since depths differ by factors.
type axis struct {
	low, high   float64
	logarithmic bool
}

func axisOf(m measure) axis {
	const padding = 0.04
	a := axis{math.Inf(1), math.Inf(-1), m.amount}
	hold := func(value float64) { a.low, a.high = min(a.low, a.warp(value)), max(a.high, a.warp(value)) }
	for _, values := range m.values {
		hold(values[0])
		hold(values[len(values)-1])
	}
	if m.limit > 0 || !m.amount {
		hold(m.limit)
	}
	pad := padding * max(a.high-a.low, 1)
	a.low, a.high = a.low-pad, a.high+pad
	return a
}

// warp adds one before the logarithm, so that a cell with no counts has a place.
func (a axis) warp(value float64) float64 {
	if a.logarithmic {
		return math.Log1p(value)
	}
	return value
}

// share is how far along the axis a value lies.
func (a axis) share(value float64) float64 { return (a.warp(value) - a.low) / (a.high - a.low) }

func (a axis) ticks() (ticks []plot.Tick) {
	if a.logarithmic {
		factors := []int64{1, 2, 5}
		if decades := (a.high - a.low) / math.Ln10; decades > 2.2 {
			factors = factors[:1]
		}
		for power := int64(1); power < 1e15; power *= 10 {
			for _, factor := range factors {
				if at := a.share(float64(factor * power)); at >= 0 && at <= 1 {
					ticks = append(ticks, plot.Tick{Value: at, Label: english.Count(factor * power)})
				}
			}
		}
		if len(ticks) >= 2 {
			return ticks
		}
		low, high := math.Expm1(a.low), math.Expm1(a.high)
		ticks = canvas.Ticks(figure.Scale{Low: low, High: high})
		for i, tick := range ticks {
			ticks[i].Value = a.share(low + tick.Value*(high-low))
		}
		return ticks
	}
	return canvas.Ticks(figure.Scale{Low: a.low, High: a.high})
}
