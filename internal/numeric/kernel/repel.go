package kernel

// Mass is a point, or several points at their centre. In two dimensions At[2] is zero.
type Mass struct {
	At     [3]float32
	Weight float32
}

// Repel sums over the sources for each of Lanes targets, given by axis. With q = 1 / (1 + |target - source|^2),
// sums[axis] is that of weight * q^2 * (target - source) for each axis below dims, and sums[3] that of weight * q.
func Repel(sums *[4][Lanes]float32, targets *[3][Lanes]float32, sources []Mass, dims int) {
	switch {
	case level != plainGo && dims == 2:
		repel2SIMD(sums, targets, sources)
	case level != plainGo:
		repel3SIMD(sums, targets, sources)
	default:
		for lane := range Lanes {
			var sumX, sumY, sumZ, total float32
			for s := range sources {
				source := &sources[s]
				x, y, z := targets[0][lane]-source.At[0], targets[1][lane]-source.At[1], targets[2][lane]-source.At[2]
				q := 1 / (1 + x*x + y*y + z*z)
				w := source.Weight * q
				total += w
				w *= q
				sumX, sumY, sumZ = sumX+w*x, sumY+w*y, sumZ+w*z
			}
			sums[0][lane], sums[1][lane], sums[2][lane] = sumX, sumY, sumZ
			sums[3][lane] = total
		}
	}
}
