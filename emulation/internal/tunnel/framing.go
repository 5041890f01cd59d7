package tunnel

import (
	"encoding/binary"
	"time"
)

// In a codeword each datagram follows its length, in 2 bytes. Only one that exceeds a
// codeword is split. Each of its pieces then starts a codeword, after
//
//	0xFFFF | the datagram's length (2) | the piece's offset (2)
//
// A piece runs to the end of the datagram or of the codeword. A pipe's bytes have no framing.
const (
	lengthBytes = 2
	pieceBytes  = 6
	pieceMark   = 0xFFFF
	// LeastPayload is what a codeword must hold to carry datagrams.
	LeastPayload = pieceBytes + 1
)

func appendDatagram(block, datagram []byte) []byte {
	return append(binary.BigEndian.AppendUint16(block, uint16(len(datagram))), datagram...)
}

func cutDatagram(block []byte) (datagram, rest []byte) {
	end := lengthBytes + int(binary.BigEndian.Uint16(block))
	return block[lengthBytes:end], block[end:]
}

func appendPiece(block, datagram []byte, from, to int) []byte {
	for _, field := range []int{pieceMark, len(datagram), from} {
		block = binary.BigEndian.AppendUint16(block, uint16(field))
	}
	return append(block, datagram[from:to]...)
}

// joinPiece copies the piece that starts a block into its datagram, which may be nil so far.
func joinPiece(datagram, block []byte) (joined, rest []byte) {
	length, offset := binary.BigEndian.Uint16(block[2:]), binary.BigEndian.Uint16(block[4:])
	if datagram == nil {
		datagram = make([]byte, length)
	}
	return datagram, block[pieceBytes+copy(datagram[offset:], block[pieceBytes:]):]
}

// A record is what the tunnel remembers of a codeword, to count and time what becomes of it.
type record struct {
	// bytes are the application's, without framing. The first came at opened.
	bytes  int
	opened time.Time
	// split is the datagram whose piece starts the codeword, or nil. arrivals are those of the whole ones.
	split    *split
	arrivals []time.Time
}

type split struct {
	pieces  int
	arrival time.Time
}
