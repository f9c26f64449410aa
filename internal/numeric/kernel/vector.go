package kernel

import "math"

// SquaredDistance returns |a - b|^2.
func SquaredDistance(a, b []float32) float32 {
	b = b[:len(a)]
	if level != plainGo && len(a) >= Lanes {
		return squaredDistanceSIMD(a, b)
	}
	// One long sum would round away its small terms.
	if half := len(a) / 2; half > 256 {
		return SquaredDistance(a[:half], b) + SquaredDistance(a[half:], b[half:])
	}
	var sum float32
	for i, value := range a {
		sum += (value - b[i]) * (value - b[i])
	}
	return sum
}

// Residual writes a - b to dst, which overlaps neither, and returns its squared length.
func Residual(dst, a, b []float32) float32 {
	dst, b = dst[:len(a)], b[:len(a)]
	if level != plainGo && len(a) >= Lanes {
		return residualSIMD(dst, a, b)
	}
	var sum float32
	for i, value := range a {
		dst[i] = value - b[i]
		sum += dst[i] * dst[i]
	}
	return sum
}

// vectored returns how many of n elements the assembly takes; Go takes the rest.
func vectored(n int) int {
	if level != plainGo {
		return n &^ (Lanes - 1)
	}
	return 0
}

// AddScaled adds scale * x to dst.
func AddScaled(dst []float32, scale float32, x []float32) {
	x = x[:len(dst)]
	done := vectored(len(dst))
	if done > 0 {
		addScaledSIMD(dst, scale, x)
	}
	for i := done; i < len(dst); i++ {
		dst[i] += scale * x[i]
	}
}

// CountBelow returns the number of values less than limit.
func CountBelow(values []int32, limit int32) int {
	count, done := 0, vectored(len(values))
	if done > 0 {
		count = int(countBelowSIMD(values, limit))
	}
	for _, value := range values[done:] {
		count += int(uint64(int64(value)-int64(limit)) >> 63)
	}
	return count
}

// Decay sets weights to exp(-rate * d), or to zero below 2^-60, and returns the sums of w, w*d and w*d*d.
// Neither rate nor d is negative.
func Decay(weights, d []float32, rate float32) (total, first, second float32) {
	weights = weights[:len(d)]
	done := vectored(len(d))
	if done > 0 {
		total, first, second = decaySIMD(weights, d, rate)
	}
	for i := done; i < len(d); i++ {
		var w float32
		if power := float64(rate) * float64(d[i]); power < 60*math.Ln2 {
			w = float32(math.Exp(-power))
		}
		weights[i] = w
		total, first, second = total+w, first+w*d[i], second+w*d[i]*d[i]
	}
	return total, first, second
}

// SparseDot sets dst to the sum over k of values[k] * table[columns[k]].
func SparseDot(dst *[Lanes]float32, columns []int32, values []float32, table [][Lanes]float32) {
	values = values[:len(columns)]
	if level != plainGo {
		sparseDotSIMD(dst, columns, values, table)
		return
	}
	*dst = [Lanes]float32{}
	for k, j := range columns {
		for lane, factor := range &table[j] {
			dst[lane] += values[k] * factor
		}
	}
}

// SparseSpread adds values[k] * x to table[columns[k]] for each k.
func SparseSpread(table [][Lanes]float32, columns []int32, values []float32, x *[Lanes]float32) {
	values = values[:len(columns)]
	if level != plainGo {
		sparseSpreadSIMD(table, columns, values, x)
		return
	}
	for k, j := range columns {
		for lane, factor := range x {
			table[j][lane] += values[k] * factor
		}
	}
}
