package kernel

// Complex is one element of Lanes sequences that are transformed together: the real parts, then the imaginary ones.
type Complex = [2 * Lanes]float32

// Pass is one pass of an in-place FFT of radix 2, 3 or 4. Twiddles holds Radix-1 factors for each of Span butterflies.
type Pass struct {
	Radix, Span int
	Twiddles    []complex64
}

// Forward applies the pass by decimation in frequency.
func (p *Pass) Forward(data []Complex) {
	blocks := len(data) / (p.Radix * p.Span)
	switch {
	case level == plainGo:
		p.plain(data, false)
	case p.Radix == 2:
		forward2SIMD(data, blocks, p.Span, p.Twiddles)
	case p.Radix == 3:
		forward3SIMD(data, blocks, p.Span, p.Twiddles)
	default:
		forward4SIMD(data, blocks, p.Span, p.Twiddles)
	}
}

// Inverse undoes Forward, but for a factor of Radix.
func (p *Pass) Inverse(data []Complex) {
	blocks := len(data) / (p.Radix * p.Span)
	switch {
	case level == plainGo:
		p.plain(data, true)
	case p.Radix == 2:
		inverse2SIMD(data, blocks, p.Span, p.Twiddles)
	case p.Radix == 3:
		inverse3SIMD(data, blocks, p.Span, p.Twiddles)
	default:
		inverse4SIMD(data, blocks, p.Span, p.Twiddles)
	}
}

func (p *Pass) plain(data []Complex, inverse bool) {
	var spare Complex
	for block := 0; block < len(data); block += p.Radix * p.Span {
		for j := range p.Span {
			legs := [4]*Complex{&spare, &spare, &spare, &spare}
			for r := range p.Radix {
				legs[r] = &data[block+j+r*p.Span]
			}
			twiddles := p.Twiddles[j*(p.Radix-1):][:p.Radix-1]
			if inverse {
				for r, twiddle := range twiddles {
					rotate(legs[r+1], real(twiddle), -imag(twiddle))
				}
				// The inverse butterfly is the forward one with its legs in reverse order.
				*legs[1], *legs[p.Radix-1] = *legs[p.Radix-1], *legs[1]
			}
			butterfly(p.Radix, legs[0], legs[1], legs[2], legs[3])
			if !inverse {
				for r, twiddle := range twiddles {
					rotate(legs[r+1], real(twiddle), imag(twiddle))
				}
			}
		}
	}
}

func rotate(x *Complex, cos, sin float32) {
	for re := range Lanes {
		im := re + Lanes
		x[re], x[im] = x[re]*cos-x[im]*sin, x[im]*cos+x[re]*sin
	}
}

func butterfly(radix int, a, b, c, d *Complex) {
	const sine = 0.8660254037844386 // of 120 degrees
	for re := range Lanes {
		im := re + Lanes
		switch radix {
		case 2:
			a[re], b[re] = a[re]+b[re], a[re]-b[re]
			a[im], b[im] = a[im]+b[im], a[im]-b[im]
		case 3:
			sumRe, sumIm := b[re]+c[re], b[im]+c[im]
			gapRe, gapIm := sine*(b[re]-c[re]), sine*(b[im]-c[im])
			midRe, midIm := a[re]-sumRe/2, a[im]-sumIm/2
			a[re], a[im] = a[re]+sumRe, a[im]+sumIm
			b[re], b[im] = midRe+gapIm, midIm-gapRe
			c[re], c[im] = midRe-gapIm, midIm+gapRe
		default:
			evenRe, evenIm := a[re]+c[re], a[im]+c[im]
			evenGapRe, evenGapIm := a[re]-c[re], a[im]-c[im]
			oddRe, oddIm := b[re]+d[re], b[im]+d[im]
			oddGapRe, oddGapIm := b[re]-d[re], b[im]-d[im]
			a[re], a[im] = evenRe+oddRe, evenIm+oddIm
			b[re], b[im] = evenGapRe+oddGapIm, evenGapIm-oddGapRe
			c[re], c[im] = evenRe-oddRe, evenIm-oddIm
			d[re], d[im] = evenGapRe-oddGapIm, evenGapIm+oddGapRe
		}
	}
}

// Square picks Lanes by Lanes values: the real (Part 0) or imaginary (Part Lanes) halves of the given elements.
type Square struct {
	Data []Complex
	Rows *[Lanes]int32
	Part int
}

// TransposeSum sets dst to the transpose of a + sign*b.
func TransposeSum(dst, a, b *Square, sign float32) {
	if level != plainGo {
		transposeSumSIMD(&dst.Data[0][dst.Part], dst.Rows, &a.Data[0][a.Part], a.Rows, &b.Data[0][b.Part], b.Rows, sign)
		return
	}
	for i := range Lanes {
		first, second := a.Data[a.Rows[i]][a.Part:], b.Data[b.Rows[i]][b.Part:]
		for j, row := range dst.Rows {
			dst.Data[row][dst.Part+i] = first[j] + sign*second[j]
		}
	}
}

// ScaleLanes multiplies each complex number by its real factor.
func ScaleLanes(data []Complex, factors [][Lanes]float32) {
	factors = factors[:len(data)]
	if level != plainGo {
		scaleLanesSIMD(data, factors)
		return
	}
	for i := range data {
		for lane, factor := range &factors[i] {
			data[i][lane] *= factor
			data[i][lane+Lanes] *= factor
		}
	}
}
