package simd

import (
	"encoding/binary"
	"slices"
)

// Turned is a fixed matrix times rows, each of which is first turned: it starts
// at some offset, and at its end goes on with its beginning times a symbol. The
// kernel turns the rows as it reads them, and can copy them meanwhile.
type Turned struct {
	set                set
	outputs, groupSize int
	groups             []turnedGroup
	reach              int // of the copies
}

// turnedGroup has a record for each source: its turn less the length and the place
// of its copy, in 8 bytes each, and then entries. The first makes the source a term
// of the first output, and the second does so after the row's end. Each of the others
// makes that term one of another output. So turning adds no product.
type turnedGroup struct {
	records         []byte
	sources, length int
}

// TurnedRow is a source of a Turned.
type TurnedRow struct {
	Turn   int // in bytes
	CopyAt int
}

// NewTurned takes a matrix without zeros, row after row, and the symbol that
// multiplies what wraps around. It returns nil without GFNI, or unless the
// turns and the rows' length are whole vectors.
func (k *Kernels) NewTurned(coef []byte, rows []TurnedRow, length int, wrap byte) *Turned {
	splitsVector := func(r TurnedRow) bool { return r.Turn%k.size != 0 }
	if k == nil || k.set == avx2 || length%k.size != 0 || slices.ContainsFunc(rows, splitsVector) {
		return nil
	}
	t := &Turned{set: k.set, outputs: len(coef) / len(rows), groupSize: smallGroup}
	if k.set == gfni512 { // it has twice the registers
		t.groupSize = largeGroup
	}
	for matrix := range slices.Chunk(coef, t.groupSize*len(rows)) {
		outputs, records := len(matrix)/len(rows), []byte(nil)
		padded := (outputs + smallGroup - 1) / smallGroup * smallGroup
		for j, row := range rows {
			t.reach = max(t.reach, row.CopyAt+length)
			records = binary.LittleEndian.AppendUint64(records, uint64(row.Turn-length))
			records = binary.LittleEndian.AppendUint64(records, uint64(row.CopyAt))
			records = append(append(records, k.entry(matrix[j])...), k.entry(k.multiply(matrix[j], wrap))...)
			for i := 1; i < padded; i++ {
				c := matrix[min(i, outputs-1)*len(rows)+j]
				records = append(records, k.entry(k.multiply(c, k.inverses[matrix[j]]))...)
			}
		}
		t.groups = append(t.groups, turnedGroup{records, len(rows), length})
	}
	return t
}

// Add adds the product to dst. The sources lie one after another in src.
func (t *Turned) Add(dst [][]byte, src []byte) { t.run(dst, src, nil, true) }

// MulAndCopy sets dst to the product, and copies each source to its place in copies.
func (t *Turned) MulAndCopy(dst [][]byte, src, copies []byte) {
	t.run(dst, src, &copies[:t.reach][0], false)
}

func (t *Turned) run(dst [][]byte, src []byte, copies *byte, add bool) {
	for i := range t.groups {
		group, outputs := &t.groups[i], dst[i*t.groupSize:min((i+1)*t.groupSize, t.outputs)]
		for _, row := range outputs {
			_ = row[group.length-1] // the assembly checks no bounds
		}
		first := &src[:group.sources*group.length][0]
		if len(outputs) > smallGroup {
			turned12(t.set, group, outputs, first, copies, add)
		} else {
			turned6(t.set, group, outputs, first, copies, add)
		}
		copies = nil
	}
}
