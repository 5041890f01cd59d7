package main

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"
)

func BenchmarkPeerRS(b *testing.B)         { benchmark(b, peerRS) }
func BenchmarkEncode(b *testing.B)         { benchmark(b, encode) }
func BenchmarkDecodeClean(b *testing.B)    { benchmark(b, decodeClean) }
func BenchmarkDecodeAttacked(b *testing.B) { benchmark(b, decodeAttacked) }
func BenchmarkDecodeUnique(b *testing.B)   { benchmark(b, decodeUnique) }
func BenchmarkDecodeList(b *testing.B)     { benchmark(b, decodeList) }

func BenchmarkSign(b *testing.B)        { benchmark(b, sign) }
func BenchmarkSieveValid(b *testing.B)  { benchmark(b, sieveValid) }
func BenchmarkSieveForged(b *testing.B) { benchmark(b, sieveForged) }

// These need -tags isal.
func BenchmarkISALEncode(b *testing.B) { benchmark(b, isalEncoder) }
func BenchmarkISALDecode(b *testing.B) { benchmark(b, isalDecoder) }

// The kernels' MB/s are millions of multiply-adds per second.
func BenchmarkKernelGFNI(b *testing.B)    { benchmark(b, kernel("gfni")) }
func BenchmarkKernelGFNI256(b *testing.B) { benchmark(b, kernel("gfni256")) }
func BenchmarkKernelAVX2(b *testing.B)    { benchmark(b, kernel("avx2")) }
func BenchmarkPeerGFNI(b *testing.B)      { benchmark(b, peerGFNI) }
func BenchmarkPeerAVX2(b *testing.B)      { benchmark(b, peerAVX2) }

func BenchmarkDecodeFlooded(b *testing.B) {
	benchmark(b, decoding(reference, harm{insertions: 256, deletions: 2}))
}

func benchmark(b *testing.B, build loopMaker) {
	l, err := build()
	if errors.Is(err, errUnavailable) {
		b.Skip(err)
	}
	require.NoError(b, err)
	require.NoError(b, l.verify())
	b.SetBytes(int64(l.work))
	b.ReportAllocs()
	steps := 0
	for ; b.Loop(); steps++ {
		if err := l.step(steps % inputs); err != nil {
			b.Fatal(err)
		}
	}
	require.NoError(b, l.check((steps-1)%inputs))
}
