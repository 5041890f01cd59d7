package simd

// Toom multiplies a matrix over GF(256)[z]/(z^m - g) by long vectors, with about
// 2m products of symbols for each product of elements, instead of m².
//
// A product y = c·x is y_i = Σ_j t_(i-j)·x_j, where t_d is c_d, or g·c_(d+m) for a
// negative d. With 2m - 1 points α or more there are weights w, linear in c, for
// which t_d = Σ_α w_α·α^d. So
//
//	y_i = Σ_α α^i·w_α·Σ_j α^-j·x_j.
//
// The inner sum is taken once for each vector, and the outer once for each result.
// The points come in cosets of the cube roots of unity, on which α³ is constant.
// So each sum is taken for one point of a coset, over every third coordinate, and
// a Fourier transform of length 3 gives the others.
//
// It serves one goroutine at a time.
type Toom struct {
	kernels   *Kernels
	m, cosets int
	// These matrices are prepared, and have a row for each source.
	weigh          []byte    // from an element to its weights
	spread, gather [3][]byte // between every third coordinate and the cosets
	work           []byte
}

// cubeRoot is the exponent of the generator that gives a cube root of unity.
const cubeRoot = 255 / 3

// NewToom takes the field's m and g. It returns nil unless that pays for vectors of
// so many elements.
func (k *Kernels) NewToom(m int, g byte, width int) *Toom {
	const least, most = 9, 3 * smallGroup
	if k == nil || m < least || m > most || width < k.size {
		return nil
	}
	t := &Toom{kernels: k, m: m, cosets: (2*m + 1) / 3}
	for class := range 3 {
		// The kernel reads a whole group of coefficients, even in a shorter row.
		t.spread[class], t.gather[class] = make([]byte, (m+2)/3*largeGroup), make([]byte, t.cosets*smallGroup)
		for j := class; j < m; j += 3 {
			for coset := range t.cosets {
				t.spread[class][j/3*largeGroup+coset] = k.power(-coset * j)
				t.gather[class][coset*smallGroup+j/3] = k.power(coset * j)
			}
		}
		t.spread[class], t.gather[class] = k.entries(t.spread[class]), k.entries(t.gather[class])
	}
	t.findWeights(g)
	return t
}

// findWeights solves for the weights of 1, z, z², ...
func (t *Toom) findWeights(g byte) {
	points, equations := 3*t.cosets, [][]byte(nil)
	for d := 1 - t.m; d < t.m; d++ {
		equation := make([]byte, maxLength)
		for point := range points {
			equation[point] = t.kernels.power(d * (point%t.cosets + point/t.cosets*cubeRoot))
		}
		if d < 0 {
			equation[points+d+t.m] = g
		} else {
			equation[points+d] = 1
		}
		equations = append(equations, equation)
	}
	t.kernels.Echelon(equations)
	t.weigh = make([]byte, t.m*points+largeGroup)
	for point, equation := range equations {
		for j, weight := range equation[points:][:t.m] {
			t.weigh[j*points+point] = weight
		}
	}
	t.weigh = t.kernels.entries(t.weigh)
}

// Pays reports whether a product of that shape is faster this way.
func (t *Toom) Pays(outputs, sources int) bool {
	return t != nil && sources > 0 && outputs*sources >= 2*(outputs+sources)
}

// Mul sets dst[i] to the sum over j of the element (j, i) of a matrix times src[j].
// The matrix is m planes, each of which holds one coordinate of every element, row
// after row. A vector is m planes of width symbols, and each starts stride after the last.
func (t *Toom) Mul(dst, matrix, src []byte, outputs, sources, width, stride int) {
	k, m, points := t.kernels, t.m, 3*t.cosets
	size, entry, plane := k.size, len(k.entry(0)), PlaneSize(outputs*sources)
	dst, matrix, src = dst[:(outputs-1)*stride+m*width], matrix[:m*plane], src[:(sources-1)*stride+m*width]

	// For each point in turn there is a plane of weights, and a vector for each source and each output.
	valuesSize, productsSize := sources*size, outputs*size
	if need := points * (plane + valuesSize + productsSize); need > len(t.work) {
		t.work = Aligned(need)
	}
	weights, products := t.work, t.work[points*plane:]
	values := products[points*productsSize:]
	if sources <= outputs && outputs <= largeGroup {
		// One pass makes the products, so they can overwrite the values that it has
		// read. Then both fit the first cache.
		values = products[points*(productsSize-valuesSize):]
	}
	k.run(entry, &strided{
		dst:     rows{&weights[0], plane, size},
		src:     rows{&matrix[0], plane, size},
		coef:    rows{&t.weigh[0], points * entry, 0},
		outputs: points, sources: m, steps: plane / size,
	})
	for next := 0; next < width; next += size {
		column := min(next, width-size) // the last vector may overlap the one before
		for class := range 3 {
			k.run(entry, &strided{
				dst:     rows{&values[class*t.cosets*valuesSize], valuesSize, size},
				src:     rows{&src[class*width+column], 3 * width, stride},
				coef:    rows{&t.spread[class][0], largeGroup * entry, 0},
				outputs: t.cosets, sources: (m + 2 - class) / 3, steps: sources,
			})
		}
		fourier3(k.set, &k.entry(k.power(-cubeRoot))[0], &values[0], t.cosets*valuesSize)
		k.run(1, &strided{
			dst:     rows{&products[0], size, productsSize},
			src:     rows{&values[0], size, valuesSize},
			coef:    rows{&weights[0], outputs, plane},
			outputs: outputs, sources: sources, steps: points,
		})
		fourier3(k.set, &k.entry(k.power(cubeRoot))[0], &products[0], t.cosets*productsSize)
		for class := range 3 {
			k.run(entry, &strided{
				dst:     rows{&dst[class*width+column], 3 * width, stride},
				src:     rows{&products[class*t.cosets*productsSize], productsSize, size},
				coef:    rows{&t.gather[class][0], smallGroup * entry, 0},
				outputs: (m + 2 - class) / 3, sources: t.cosets, steps: outputs,
			})
		}
	}
}

// PlaneSize returns the room that Mul takes for a plane of so many elements.
func PlaneSize(elements int) int { return (elements + rowSize - 1) &^ (rowSize - 1) }
