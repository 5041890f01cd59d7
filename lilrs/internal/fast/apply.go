package fast

// prepare returns the coefficients with which apply multiplies by a fixed
// matrix. Each row of it holds an element for each of the first positions.
func (c *code) prepare(rows [][]byte) (coef []byte) {
	if c.turns != nil {
		product := c.ext.Embed(0)
		for _, row := range rows {
			for position := range len(row) / c.m {
				c.ext.Mul(product, c.ext.At(row, position), c.locators[position])
				coef = append(coef, product[0])
			}
		}
		return coef
	}
	for power := range c.m {
		for _, row := range rows {
			for at := power; at < len(row); at += c.m {
				coef = append(coef, row[at])
			}
		}
	}
	return coef
}

// apply sets the vectors dst to a prepared matrix times turned rows. With turns
// that is one product over F_q. Without, it is one for each power of z, added
// that many planes up, and then a reduction.
func (c *code) apply(dst [][]byte, coef []byte, turned [][]byte) {
	if c.turns != nil {
		c.base.MulRows(dst, coef, turned)
		return
	}
	mark, m, s := c.used, c.m, c.s
	src := c.list(len(turned))
	for j, row := range turned {
		src[j] = row[:m*s]
	}
	stride := roundUp((2*m-1)*s, c.unit)
	sums, windows := c.bytes(len(dst)*stride), c.list(len(dst))
	clear(sums)
	for power := range m {
		for i := range windows {
			windows[i] = sums[i*stride+power*s:][:m*s]
		}
		c.base.AddMulRows(windows, coef[power*len(dst)*len(src):], src)
	}
	for i, vector := range dst {
		sum := sums[i*stride:]
		copy(vector, sum[:m*s])
		c.base.AddMulRows(c.cut(vector, m, s, s), c.reduction, c.cut(sum[m*s:], m-1, s, s))
	}
	c.release(mark)
}
