package optimize

// vector is a point of the map. In two dimensions its last coordinate is zero.
// It is a struct because the compiler keeps those in registers, and not arrays.
type vector struct{ x, y, z float64 }

// vectorAt returns point i of the coordinates.
func vectorAt(values []float32, i, dims int) vector {
	v := vector{x: float64(values[i*dims]), y: float64(values[i*dims+1])}
	if dims == 3 {
		v.z = float64(values[i*dims+2])
	}
	return v
}

// store sets point i of the coordinates.
func (v vector) store(values []float32, i, dims int) {
	values[i*dims], values[i*dims+1] = float32(v.x), float32(v.y)
	if dims == 3 {
		values[i*dims+2] = float32(v.z)
	}
}

func (v vector) times(s float64) vector { return vector{s * v.x, s * v.y, s * v.z} }
func (v vector) plus(s float64, w vector) vector {
	return vector{v.x + s*w.x, v.y + s*w.y, v.z + s*w.z}
}
func (v vector) dot(w vector) float64 { return v.x*w.x + v.y*w.y + v.z*w.z }
func (v vector) squared() float64     { return v.x*v.x + v.y*v.y + v.z*v.z }
