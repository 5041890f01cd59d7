package field

import "github.com/multishot-net/multishot/internal/symbols"

// Echelon brings rows, all of one length, into reduced row echelon form in
// place. The basis is rows[:rank], and the other rows are zero. It may reorder
// the slices in rows, and does not allocate.
func (f *Field) Echelon(rows [][]byte) (rank int) {
	if len(rows) == 0 {
		return 0
	}
	length := len(rows[0])
	if !haveLength(rows, length) {
		panic("field: the rows differ in length")
	}
	if rank, done := f.small.Echelon(rows); done {
		return rank
	}
	for column := 0; rank < len(rows) && column < length; {
		found := rank
		for found < len(rows) && rows[found][column] == 0 {
			found++
		}
		if found == len(rows) {
			column = nextColumn(rows[rank:], column+1)
			continue
		}
		// The pivot row changes too, so it has to come last.
		last := len(rows) - 1
		rows[found], rows[last] = rows[last], rows[found]
		f.clearColumn(rows, column)
		rows[rank], rows[last] = rows[last], rows[rank]
		rank++
		column++
	}
	return rank
}

// nextColumn returns the first column from this one on that is not zero in every row, or the rows' length.
func nextColumn(rows [][]byte, column int) int {
	next := len(rows[0])
	for _, row := range rows {
		if rest := row[column:next]; !symbols.IsZero(rest) {
			next = column + symbols.Leading(rest)
		}
	}
	return next
}

// clearColumn adds multiples of the last row, which is zero before the column,
// so that the column is 1 there and 0 in every other row.
func (f *Field) clearColumn(rows [][]byte, column int) {
	pivot := rows[len(rows)-1]
	inverse := f.inv[pivot[column]]
	times, from := &f.mul[f.neg[inverse]], column
	if f.kernel != plain {
		from &^= vectorSize - 1
	}
	var room [64]byte
	p := product{src: rows[len(rows)-1:], coef: room[:], stride: 1, add: true}
	for len(rows) > 0 {
		factors := room[:min(len(room), len(rows))]
		for i := range factors {
			factors[i] = times[rows[i][column]]
		}
		p.dst, rows = rows[:len(factors)], rows[len(factors):]
		if len(rows) == 0 {
			factors[len(factors)-1] = f.Sub(inverse, 1)
		}
		f.mulRange(&p, from, len(pivot))
	}
}

// NullSpace returns a basis of the vectors of the given length that are
// orthogonal to all of rows, which it does not change.
func (f *Field) NullSpace(rows [][]byte, length int) [][]byte {
	reduced := make([][]byte, len(rows))
	for i, row := range rows {
		reduced[i] = append([]byte(nil), row[:length]...)
	}
	rank := f.Echelon(reduced)
	basis := make([][]byte, 0, length-rank)
	pivots := make([]int, 0, rank)
	for column := range length {
		if len(pivots) < rank && reduced[len(pivots)][column] != 0 {
			pivots = append(pivots, column)
			continue
		}
		vector := make([]byte, length)
		vector[column] = 1
		for i, pivot := range pivots {
			vector[pivot] = f.neg[reduced[i][column]]
		}
		basis = append(basis, vector)
	}
	return basis
}
