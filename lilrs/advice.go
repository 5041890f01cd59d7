package lilrs

import (
	"fmt"

	"github.com/multishot-net/multishot/lilrs/internal/fast"
)

const (
	// maxWorkingBytes bounds the matrices of one decoding.
	maxWorkingBytes = 2 << 30
	// slowWork is the (s+1)·nt²·m² at which Kötter interpolation takes about ten
	// seconds on vector kernels.
	slowWork = 3e11
	// plainPenalty is roughly how much slower it is without them.
	plainPenalty = 40
	// longPerRow is the nt/s from which the plain lo is several times slower than
	// Kötter interpolation.
	longPerRow = 16
)

// Advice returns "" if the decoder suits this code, and otherwise a sentence
// that says why it is impractical. It judges the decoders as a [Codec] runs
// them, by estimates that BenchmarkAdvice holds against the clock.
func (c *Code) Advice(d Decoder) string {
	if fast.Suits(c.base, c.params.M, c.nt) {
		return ""
	}
	nt, m, s := float64(c.nt), float64(c.params.M), float64(c.params.S)
	kotter := (s + 1) * nt * nt * m * m
	if c.base.Kernel() == "plain" {
		kotter *= plainPenalty
	}
	switch {
	case kotter > slowWork:
		return fmt.Sprintf("Every decoder needs seconds or more for a codeword of %d packets at m = %d and s = %d; use a smaller code.",
			c.nt, c.params.M, c.params.S)
	case d == LO && nt >= longPerRow*s:
		return fmt.Sprintf("The lo decoder is impractical for %d packets per codeword, because its cost grows with their cube; use unique.", c.nt)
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
