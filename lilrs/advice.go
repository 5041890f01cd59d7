package lilrs

import (
	"fmt"
	"math"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/lilrs/internal/fast"
)

const (
	// maxWorkingBytes bounds the matrices of one decoding.
	maxWorkingBytes = 2 << 30
	// A codeword that takes slowSeconds deserves a warning. From hopelessSeconds on,
	// the quickest decoder is no help either.
	slowSeconds, hopelessSeconds = 1, 10
	// The seconds of a multiply-add over F_q, on vector kernels and without them.
	vectorStep, plainStep = 3e-12, 2e-10
)

// Advice returns "" if the decoder suits this code, and otherwise a sentence
// that says how long a codeword takes, and what to do about it. It judges the
// encoder and the decoders as a [Codec] runs them, by estimates that
// BenchmarkAdvice holds against the clock.
func (c *Code) Advice(d Decoder) string {
	own, quickest := c.codingSeconds(d), c.codingSeconds(Unique)
	switch {
	case own < slowSeconds:
		return ""
	case own > 2*quickest && quickest < hopelessSeconds:
		return fmt.Sprintf("A codeword of %d packets takes about %s with the lo decoder, "+
			"whose cost grows with their cube; use unique, which takes about %s, or fewer shots.",
			c.nt, roughly(own), roughly(quickest))
	}
	return fmt.Sprintf("Every decoder needs about %s or more for a codeword of %d packets at m = %d and s = %d; "+
		"use a smaller code.", roughly(quickest), c.nt, c.params.M, c.params.S)
}

// codingSeconds estimates the time to encode a codeword and to decode it with some damage.
func (c *Code) codingSeconds(d Decoder) float64 {
	nt, m, s := float64(c.nt), float64(c.params.M), float64(c.params.S)
	// Each step takes a few products of nt × nt elements for each of the s rows. The
	// plain lo also eliminates such a matrix.
	products := 7*s + 64
	switch {
	case fast.Suits(c.base, c.params.M, c.nt):
		products = s
	case d == LO:
		products = nt + 33*s + 24
	}
	work := products * nt * nt * m * m
	if c.params.Complementary { // decoding starts with each shot's dual
		packets := s * m
		work += 3 * float64(c.Shots()) * packets * packets * packets
	}
	if c.base.Kernel() == "plain" {
		return work * plainStep
	}
	return work * vectorStep
}

// roughly writes a time with one digit.
func roughly(seconds float64) string {
	unit := math.Pow(10, math.Floor(math.Log10(seconds)))
	return human.Seconds(math.Round(seconds/unit) * unit)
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
