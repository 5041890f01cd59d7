package symbols

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

// Problem says why these bytes are not `length` symbols of F_q, or returns "".
func Problem(symbols []byte, length, q int) string {
	if len(symbols) != length {
		return fmt.Sprintf("has %d symbols; it needs %d", len(symbols), length)
	}
	if q == 256 {
		return ""
	}
	for _, symbol := range symbols {
		if int(symbol) >= q {
			return fmt.Sprintf("holds %d; use symbols from 0 to %d", symbol, q-1)
		}
	}
	return ""
}

// ZeroRows returns n zero rows in one allocation.
func ZeroRows(n, length int) [][]byte {
	data := make([]byte, n*length)
	rows := make([][]byte, n)
	for i := range rows {
		rows[i] = data[i*length : (i+1)*length : (i+1)*length]
	}
	return rows
}

// TransposePayloads returns a copy of a word's packets, in which the matrix behind
// each header is transposed. It had rows of the given width.
func TransposePayloads(word [][][]byte, headerLengths []int, width int) [][][]byte {
	result := make([][][]byte, len(word))
	for shot, nt := range headerLengths {
		if len(word[shot]) > 0 {
			result[shot] = ZeroRows(len(word[shot]), len(word[shot][0]))
		}
		for i, given := range word[shot] {
			packet, height := result[shot][i], (len(given)-nt)/width
			copy(packet, given[:nt])
			for row := range height {
				for column, symbol := range given[nt+row*width:][:width] {
					packet[nt+column*height+row] = symbol
				}
			}
		}
	}
	return result
}

// IsZero compares the symbols with themselves, one place on, which the runtime does by whole vectors.
func IsZero(row []byte) bool {
	return len(row) == 0 || row[0] == 0 && bytes.Equal(row[1:], row[:len(row)-1])
}

// Leading returns the index of a row's first symbol that is not zero, or -1.
func Leading(row []byte) int {
	at := 0
	for at+8 <= len(row) && binary.LittleEndian.Uint64(row[at:]) == 0 {
		at += 8
	}
	for ; at < len(row); at++ {
		if row[at] != 0 {
			return at
		}
	}
	return -1
}
