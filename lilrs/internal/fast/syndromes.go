package fast

import (
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
)

// turnedBatch is how many payloads are turned at once, within the first cache.
const turnedBatch = 16

// prepareSyndromes takes the first n - kMin checks. Without turns it keeps them
// for apply. With turns they are a matrix T·(P | I) over F_q, and a codeword
// needs only the second factor. So it keeps T, and P in batches of columns.
func (d *Decoder) prepareSyndromes(checks [][]byte) {
	coef := d.prepare(checks)
	if d.turns == nil {
		d.syndromeCoef = coef
		return
	}
	var rows [][]byte
	for row := range slices.Chunk(coef, d.n) {
		d.syndromeCoef = append(d.syndromeCoef, row[d.kMin:]...)
		rows = append(rows, slices.Concat(row[d.kMin:], row[:d.kMin]))
	}
	d.base.Echelon(rows)
	var parity []byte
	for _, row := range rows {
		parity = append(parity, row[len(rows):]...)
	}
	d.fused = d.turnedProduct(parity, nil)
	for from := len(rows); from < d.n; from += turnedBatch {
		var batch []byte
		for _, row := range rows {
			batch = append(batch, row[from:min(from+turnedBatch, d.n)]...)
		}
		d.batchCoef = append(d.batchCoef, batch)
	}
}

// computeSyndromes reports whether the word is a codeword. If it is, it
// may leave the syndromes stale unless they are needed.
func (d *Decoder) computeSyndromes(needed bool) (codeword bool) {
	syndromes := d.syndromes.rows
	switch {
	case len(syndromes) == 0:
	case d.turns == nil:
		d.apply(syndromes, d.syndromeCoef, d.payloads)
	default:
		defer d.release(d.used)
		sums := d.matrix(len(syndromes), d.s).rows
		d.turnInto(sums, d.kMin)
		d.addParity(sums)
		if !needed && !slices.ContainsFunc(sums, func(sum []byte) bool { return !symbols.IsZero(sum[:d.m*d.s]) }) {
			return true
		}
		d.base.MulRows(syndromes, d.syndromeCoef, sums)
	}
	return d.vanish(syndromes, 0)
}

// addParity adds P times the first kMin payloads, turned.
func (d *Decoder) addParity(sums [][]byte) {
	if d.fused != nil {
		d.fused.Add(sums, d.message)
		return
	}
	turned := d.matrix(turnedBatch, d.s).rows
	for i, coef := range d.batchCoef {
		turned = turned[:len(coef)/len(sums)]
		d.turnInto(turned, i*turnedBatch)
		d.base.AddMulRows(sums, coef, turned)
	}
}

// turnInto divides the payloads from a position on by their locators.
func (d *Decoder) turnInto(rows [][]byte, from int) {
	for j, row := range rows {
		payload, wrapped := d.payloads[from+j], d.turns[from+j]*d.s
		d.move(row, payload[wrapped:])
		if wrapped > 0 {
			d.unwrap(row[len(payload)-wrapped:len(payload)], payload[:wrapped])
		}
	}
}

// vanish reports whether syndromes are zero in every column for which they are
// parity checks. They start with that of H_first.
func (d *Decoder) vanish(syndromes [][]byte, first int) bool {
	for j, syndrome := range syndromes {
		if symbols.IsZero(syndrome[:d.m*d.s]) {
			continue
		}
		for at, symbol := range syndrome[:d.m*d.s] {
			if symbol != 0 && first+j < d.n-d.K[at%d.s] {
				return false
			}
		}
	}
	return true
}
