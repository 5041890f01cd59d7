package field

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// textbookEchelon is Gauss–Jordan elimination, a symbol at a time, on a copy.
func textbookEchelon(f *Field, original [][]byte) (rows [][]byte, rank int) {
	for _, row := range original {
		rows = append(rows, bytes.Clone(row))
	}
	for column := range rows[0] {
		found := slices.IndexFunc(rows[rank:], func(row []byte) bool { return row[column] != 0 })
		if found < 0 {
			continue
		}
		rows[rank], rows[rank+found] = rows[rank+found], rows[rank]
		pivot, inverse := rows[rank], f.Inv(rows[rank][column])
		for n := range pivot {
			pivot[n] = f.Mul(pivot[n], inverse)
		}
		for _, row := range slices.Concat(rows[:rank], rows[rank+1:]) {
			factor := row[column]
			for n := range row {
				row[n] = f.Sub(row[n], f.Mul(factor, pivot[n]))
			}
		}
		rank++
	}
	return rows, rank
}

// lowRankRows returns rows of at most that rank, with a run of zero columns.
func lowRankRows(f *Field, random *rand.Rand, count, length, rank int) [][]byte {
	_, basis := scatteredRows(f, random, rank, length, 0)
	gap := random.IntN(length)
	for _, row := range basis {
		clear(row[gap/8 : gap])
	}
	_, rows := scatteredRows(f, random, count, length, random.IntN(vectorSize))
	coef := make([]byte, count*rank)
	f.Random(coef, random)
	f.MulRows(rows, coef, basis)
	return rows
}

func TestEchelonAndNullSpace(t *testing.T) {
	for _, q := range []int{2, 3, 16, 27, 256} {
		eachKernel(t, q, func(t *testing.T, f *Field) {
			random := rand.New(rand.NewPCG(4, uint64(q)))
			for trial := range 100 {
				count, length := 1+random.IntN(20), 1+random.IntN(400)
				if trial%2 == 0 {
					length = 1 + length%vectorSize // fits a register
				}
				if trial%5 == 0 {
					length = vectorSize
				}
				if trial%15 == 0 {
					count += 60 // more than one batch
				}
				rows := lowRankRows(f, random, count, length, random.IntN(count+3))
				want, rank := textbookEchelon(f, rows)

				null := f.NullSpace(rows, length)
				require.Len(t, null, length-rank)
				for _, vector := range null {
					row, dot := rows[random.IntN(count)], byte(0)
					for n := range row {
						dot = f.Add(dot, f.Mul(row[n], vector[n]))
					}
					require.Zero(t, dot)
				}
				if length < 150 {
					require.Equal(t, length-rank, f.Echelon(null))
				}

				require.Equal(t, rank, f.Echelon(rows))
				require.Equal(t, want, rows)
			}
		})
	}
}
