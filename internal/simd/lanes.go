package simd

import "bytes"

// A row of 64 symbols is Lanes lanes of LaneSize. Small matrices are too short to
// keep a processor busy, so one in each lane is eliminated at once.
const (
	LaneSize = 16
	Lanes    = rowSize / LaneSize
)

// HasLanes reports whether InvertLanes and ReduceLanes can be called.
func (k *Kernels) HasLanes() bool { return k != nil && k.set != avx2 }

// Inverses holds a square matrix for each lane.
type Inverses [Lanes][LaneSize * LaneSize]byte

// InvertLanes inverts the headers of the first LaneSize packets of up to Lanes shots.
// It exchanges no rows, and so gives up on one dense matrix in 16. It needs
// ReducedSize(LaneSize) bytes of room.
func (k *Kernels) InvertLanes(inverses *Inverses, shots [][][]byte, room []byte) (found [Lanes]bool) {
	rows := (*[(LaneSize + 1) * rowSize]byte)(room)
	for lane, packets := range shots[:min(len(shots), Lanes)] {
		found[lane] = len(packets) >= LaneSize
		for i := 0; found[lane] && i < LaneSize; i++ {
			*(*[LaneSize]byte)(rows[i*rowSize+lane*LaneSize:]) = [LaneSize]byte(packets[i])
		}
	}
	reduced := k.ReduceLanes(room, room, LaneSize, rowSize)
	for lane := range found {
		found[lane] = found[lane] && bytes.IndexByte(reduced.pivots(lane), 0) < 0
		for i := range LaneSize {
			*(*[LaneSize]byte)(inverses[lane][i*LaneSize:]) = [LaneSize]byte(rows[i*rowSize+lane*LaneSize:])
		}
	}
	return found
}

// Reduced is rows after elimination, and then a row of the pivots that were on the diagonal.
type Reduced []byte

// ReducedSize is the room that a Reduced of so many rows takes.
func ReducedSize(rows int) int { return (rows + 1) * rowSize }

// ReduceLanes eliminates on a copy of LaneSize rows or more, which start stride apart.
func (k *Kernels) ReduceLanes(room, src []byte, rows, stride int) Reduced {
	room = room[:ReducedSize(rows)]
	exchange16(k.set, &room[0], &src[:(rows-1)*stride+rowSize][0], rows, stride)
	return room
}

func (r Reduced) pivots(lane int) []byte { return r[len(r)-rowSize+lane*LaneSize:][:LaneSize] }

// NullSpace appends a basis of the vectors that are orthogonal to a lane's rows. It
// gives up if the diagonal had fewer pivots than their rank.
func (r Reduced) NullSpace(basis []byte, lane int) (_ []byte, found bool) {
	pivots := (*[LaneSize]byte)(r.pivots(lane))
	for column, pivot := range pivots {
		if pivot != 0 {
			continue
		}
		basis = append(basis, pivots[:]...)
		vector, symbols := (*[LaneSize]byte)(basis[len(basis)-LaneSize:]), r[lane*LaneSize+column:len(r)-rowSize]
		var stray byte // in the rows without a pivot
		for i, pivot := range pivots {
			vector[i] = symbols[i*rowSize]
			if pivot == 0 {
				stray |= vector[i]
			}
		}
		for at := LaneSize * rowSize; at < len(symbols); at += rowSize {
			stray |= symbols[at]
		}
		if stray != 0 {
			return nil, false
		}
		vector[column] = 1
	}
	return basis, true
}
