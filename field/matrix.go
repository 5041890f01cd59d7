package field

// Echelon brings rows, all of one length, into reduced row echelon form in
// place. The basis is rows[:rank], and the other rows are zero. It reorders the
// slices in rows, and does not allocate.
func (f *Field) Echelon(rows [][]byte) (rank int) {
	for column := 0; rank < len(rows) && column < len(rows[0]); column++ {
		found := rank
		for found < len(rows) && rows[found][column] == 0 {
			found++
		}
		if found == len(rows) {
			continue
		}
		rows[rank], rows[found] = rows[found], rows[rank]
		pivot := rows[rank][column:]
		times := &f.mul[f.inv[pivot[0]]]
		for i, a := range pivot {
			pivot[i] = times[a]
		}
		for i, row := range rows {
			if i != rank {
				f.addMul(row[column:], f.neg[row[column]], pivot)
			}
		}
		rank++
	}
	return rank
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
