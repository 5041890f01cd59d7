package field

// Echelon brings rows, all of one length, into reduced row echelon form in
// place. The basis is rows[:rank], and the other rows are zero. It reorders the
// slices in rows, and does not allocate.
func (f *Field) Echelon(rows [][]byte) (rank int) {
	if len(rows) == 0 {
		return 0
	}
	length := len(rows[0])
	if !haveLength(rows, length) {
		panic("field: the rows differ in length")
	}
	for column := 0; rank < len(rows) && column < length; column++ {
		found := rank
		for found < len(rows) && rows[found][column] == 0 {
			found++
		}
		if found < len(rows) {
			rows[rank], rows[found] = rows[found], rows[rank]
			f.clearColumn(rows, rank, column)
			rank++
		}
	}
	column := 0
	for i, row := range rows[:rank] {
		for row[column] == 0 {
			column++
		}
		// Adding (1/a - 1) times a row to itself divides it by a.
		factor := [1]byte{f.Sub(f.inv[row[column]], 1)}
		f.mulRange(rows[i:i+1], factor[:], rows[i:i+1], column&^(vectorSize-1), length, true)
	}
	return rank
}

// clearColumn subtracts multiples of rows[pivot], which is zero before the
// column, so that the column is zero in every other row.
func (f *Field) clearColumn(rows [][]byte, pivot, column int) {
	times := &f.mul[f.neg[f.inv[rows[pivot][column]]]]
	var factors [64]byte
	for first := 0; first < len(rows); first += len(factors) {
		batch := rows[first:min(first+len(factors), len(rows))]
		for i, row := range batch {
			factors[i] = times[row[column]]
		}
		if first <= pivot && pivot < first+len(batch) {
			factors[pivot-first] = 0 // unchanged, so it may be an output too
		}
		from := column
		if f.kernel != plain {
			from &^= vectorSize - 1
		}
		f.mulRange(batch, factors[:], rows[pivot:pivot+1], from, len(batch[0]), true)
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
