package coding

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
)

// The purposes of key streams. No block that the tags' GCM encrypts starts with one.
const (
	purposeSecret   = 1
	purposeMask     = 2
	purposeCodeword = 3
)

// longStream is the length from which the library's counter mode is worth its allocation.
const longStream = 1024

// keyStream gives uniform symbols of F_q from AES in counter mode.
type keyStream struct {
	cipher          cipher.Block
	q               int
	counter, output [aes.BlockSize]byte
}

// fill writes the start of the stream whose counter blocks are the purpose, the
// shot, two zeros, the codeword in 8 bytes and a count from 0 in 4. Each byte
// gives its remainder modulo q, unless it is one of the 256 mod q largest.
func (s *keyStream) fill(dst []byte, purpose byte, codeword, shot int) {
	s.counter = [aes.BlockSize]byte{purpose, byte(shot)}
	binary.BigEndian.PutUint64(s.counter[4:], uint64(codeword))
	if s.q == 256 && len(dst) >= longStream {
		clear(dst)
		cipher.NewCTR(s.cipher, s.counter[:]).XORKeyStream(dst, dst)
		return
	}
	limit := 256 - 256%s.q
	for count := uint32(0); len(dst) > 0; count++ {
		binary.BigEndian.PutUint32(s.counter[12:], count)
		s.cipher.Encrypt(s.output[:], s.counter[:])
		if s.q == 256 {
			dst = dst[copy(dst, s.output[:]):]
			continue
		}
		for _, b := range s.output {
			if int(b) < limit && len(dst) > 0 {
				dst[0], dst = b%byte(s.q), dst[1:]
			}
		}
	}
}
