package lilrs

import "fmt"

const (
	// maxWorkingBytes bounds the matrices of one decoding.
	maxWorkingBytes = 2 << 30
	// impracticalWork is about a second of F_q multiply-adds on vector kernels.
	impracticalWork = 5e10
	// scalarPenalty is roughly how much slower the fields without them are.
	scalarPenalty = 50
	// wideInterleaving is the s from which a Kötter basis outweighs the codeword.
	wideInterleaving = 32
)

// Advice returns "" if the decoder suits this code, and otherwise a sentence
// that says why it is impractical.
func (c *Code) Advice(d Decoder) string {
	nt, m, s := float64(c.nt), float64(c.params.M), float64(c.params.S)
	cost := m * m
	if c.params.Q != 256 {
		cost *= scalarPenalty
	}
	// Each packet costs one pass over a matrix, whose size depends on the decoder.
	overbeck := cost * nt * nt * nt / 2
	kotter := cost * nt * s * (nt + s*(nt-float64(c.kMax)))
	switch {
	case d == LO && c.workingBytes(LO, c.nt) > maxWorkingBytes, d == LO && overbeck > impracticalWork && overbeck > 10*kotter:
		return fmt.Sprintf("The lo decoder is impractical for %d packets per codeword, because its cost grows with their cube; use unique.", c.nt)
	case d != LO && (c.params.S >= wideInterleaving || kotter > impracticalWork && kotter > overbeck):
		return fmt.Sprintf("The %s decoder is impractical at s = %d, because the cost of Kötter interpolation grows with s squared; lo is much faster and has the same unique region.", d, c.params.S)
	}
	return ""
}

// workingBytes estimates a decoder's memory for nr independent packets.
func (c *Code) workingBytes(d Decoder, nr int) float64 {
	m, width := float64(c.params.M), float64(c.params.S+1)
	if d == LO {
		return float64(nr) * (float64(nr)/2 + 2*width) * m
	}
	const sliceBytes = 24
	return width * (2*width*sliceBytes + 3*float64(nr)*m)
}

func checkMemory(d Decoder, bytes float64) error {
	if bytes > maxWorkingBytes {
		return fmt.Errorf("the %s decoder needs about %.1f GiB for this word, but its limit is %d GiB; try another decoder or a smaller code",
			d, bytes/(1<<30), maxWorkingBytes>>30)
	}
	return nil
}
