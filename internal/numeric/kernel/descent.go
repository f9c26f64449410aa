package kernel

import "math"

// Move holds the settings of one step of gradient descent.
type Move struct {
	Momentum, Rate float32
	// Longest bounds the length of a point's step.
	Longest float32
	// Center is subtracted from every point.
	Center [3]float32
}

// Descend moves the points y by momentum descent with Jacobs' gains, and returns the sum of the new points.
func Descend(y, velocity, gains, gradient []float32, dims int, move *Move) (sum [3]float32) {
	velocity, gains, gradient = velocity[:len(y)], gains[:len(y)], gradient[:len(y)]
	done := 0
	if level != plainGo && dims == 2 {
		var lanes [Lanes]float32
		descendSIMD(&lanes, y, velocity, gains, gradient, move)
		for lane, value := range lanes {
			sum[lane%2] += value
		}
		done = vectored(len(y))
	}
	for first := done; first < len(y); first += dims {
		var squared float32
		for i := first; i < first+dims; i++ {
			g, v := gradient[i], velocity[i]
			if (g < 0) != (v < 0) || (g > 0) != (v > 0) {
				gains[i] += .2
			} else {
				gains[i] = max(gains[i]*.8, .01)
			}
			velocity[i] = move.Momentum*v - move.Rate*gains[i]*g
			squared += velocity[i] * velocity[i]
		}
		shorten := move.Longest / max(move.Longest, float32(math.Sqrt(float64(squared))))
		for axis := range dims {
			velocity[first+axis] *= shorten
			y[first+axis] = y[first+axis] - move.Center[axis] + velocity[first+axis]
			sum[axis] += y[first+axis]
		}
	}
	return sum
}
