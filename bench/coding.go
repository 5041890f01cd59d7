package main

import (
	"fmt"
	"strings"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/lilrs"
)

var (
	// butterfly is what each sink of the attacked butterfly faces.
	butterfly = harm{insertions: 8, deletions: 8}

	encode         = encoding(reference)
	decodeClean    = decoding(reference, harm{})
	decodeAttacked = decoding(reference, butterfly)
	decodeUnique   = decodingBy(lilrs.Unique, reference, butterfly)
	decodeList     = decodingBy(lilrs.List, reference, butterfly)

	sign        = signing(coding.NewCodewordCheck)
	sieveValid  = sieving(coding.NewCodewordCheck, 0)
	sieveForged = sieving(coding.NewCodewordCheck, 2)
)

// speedRow is the ratio of two speeds in message bytes.
func speedRow(name string, value, baseline loopMaker, atLeast float64) row {
	return row{name: name, value: rateOf(value), baseline: rateOf(baseline), unit: gigabytesPerSecond, atLeast: atLeast}
}

func codingTable() table {
	return table{title: "Coding on one core, against klauspost/reedsolomon", rounds: 301, rows: []row{
		speedRow("Encode / RS 52+12", encode, peerRS, 4.4),
		speedRow("DecodeClean / RS 52+12", decodeClean, peerRS, 1.5),
		speedRow("DecodeAttacked / RS 52+12", decodeAttacked, peerRS, 0.67),
		{name: "GFNI kernel / RS 10+10", value: rateOf(kernel("gfni")), baseline: rateOf(peerGFNI), unit: productsPerSecond, atLeast: 1.3},
	}}
}

// narrowTable has a kernel of 256 bits, and the peer with the same instructions.
func narrowTable(title, name string, encoder, multiplier loopMaker) table {
	label, on := strings.ToUpper(name), func(build loopMaker) loopMaker { return onKernel(name, build) }
	return table{title: title, rounds: 101, rows: []row{
		speedRow(label+" Encode / RS 52+12", on(encode), encoder, 0),
		speedRow(label+" DecodeClean / RS 52+12", on(decodeClean), encoder, 0),
		speedRow(label+" DecodeAttacked / RS 52+12", on(decodeAttacked), encoder, 0),
		{
			name: label + " kernel / RS 10+10", unit: productsPerSecond, atLeast: 1,
			value: rateOf(kernel(name)), baseline: rateOf(multiplier),
		},
		{
			name: label + " unique / lo, time", unit: microseconds,
			value: timeOf(on(decodeUnique)), baseline: timeOf(on(decodeAttacked)),
		},
		speedRow(label+" Sign / DecodeClean", on(sign), on(decodeClean), 0),
	}}
}

func gfni256Table() table {
	return narrowTable("GFNI without AVX-512, on both sides", "gfni256", peerRSOnGFNI256, peerGFNI256)
}

func avx2Table() table {
	return narrowTable("Only AVX2, on both sides", "avx2", peerRSOnAVX2, peerAVX2)
}

func isalTable() table {
	return table{title: "Against " + isalName(), rounds: 301, rows: []row{
		speedRow("Encode / ISA-L 52+12", encode, isalEncoder, 1.1),
		speedRow("DecodeClean / ISA-L as RLNC", decodeClean, isalDecoder, 2.5),
		speedRow("DecodeAttacked / ISA-L as RLNC", decodeAttacked, isalDecoder, 1.1),
	}}
}

func interpolationTable() table {
	cost := func(name string, decode loopMaker, atMost float64) row {
		return row{name: name, value: timeOf(decode), baseline: timeOf(decodeAttacked), unit: microseconds, atMost: atMost}
	}
	return table{title: "Interpolation decoders, time over DecodeAttacked", rounds: 101, rows: []row{
		cost("unique", decodeUnique, 8),
		cost("list, with a list too long to search", decodeList, 12),
	}}
}

func checkTable() table {
	return table{title: "The keyed check of 8 symbols, speed over DecodeClean", rounds: 101, rows: []row{
		speedRow("Sign", sign, decodeClean, 1),
		speedRow("Sieve valid packets", sieveValid, decodeClean, 1),
		speedRow("Sieve 2 forged dimensions per shot", sieveForged, decodeClean, 1),
		speedRow("Sign, over secret: run", sign, signing(coding.NewCheck), 0.75),
		speedRow("Sieve valid packets, over secret: run", sieveValid, sieving(coding.NewCheck, 0), 0.75),
		speedRow("Sieve 2 forged, over secret: run", sieveForged, sieving(coding.NewCheck, 2), 0.75),
	}}
}

// costRow is the time of a codeword over that of DecodeAttacked.
func costRow(name string, s shape, h harm) row {
	return row{name: name, value: timeOf(decoding(s, h)), baseline: timeOf(decodeAttacked), unit: microseconds}
}

func hostileTable() table {
	t := table{title: "Hostile errors, time over DecodeAttacked", rounds: 51, rows: []row{
		costRow("11 random", reference, harm{insertions: 11, deletions: 11}),
		costRow("11, each hidden in its own column", reference, harm{insertions: 11, deletions: 11, errors: hidden}),
		costRow("10 random and 1 hidden", reference, harm{insertions: 11, deletions: 11, errors: decoy}),
		costRow("11 hidden, 7 of them without a header", reference, harm{insertions: 11, deletions: 11, headless: 7, errors: hidden}),
		costRow("6 aligned", reference, harm{insertions: 6, deletions: 6, errors: aligned}),
		costRow("7 aligned, refused", reference, harm{insertions: 7, deletions: 7, errors: aligned, hopeless: true}),
		costRow("64 random, refused", reference, harm{insertions: 64, deletions: 64, hopeless: true}),
		costRow("27 aligned in 80 packets, refused", reference, harm{insertions: 27, deletions: 11, headless: 23, errors: aligned, hopeless: true}),
		costRow("128 random in 190 packets", reference, harm{insertions: 128, deletions: 2}),
	}}
	for i := range t.rows {
		t.rows[i].atMost = 10
	}
	return t
}

func growthTable() table {
	t := table{title: "Growth, time over DecodeAttacked", rounds: 11}
	for _, s := range []int{4, 16, 64, 256, 1024, 4096} {
		code := reference
		code.s = s
		t.rows = append(t.rows, costRow(fmt.Sprintf("s = %d", s), code, butterfly))
	}
	for _, shots := range []int{1, 2, 4, 8, 15} {
		code := reference
		code.shots, code.k = shots, 16*shots-12
		t.rows = append(t.rows, costRow(fmt.Sprintf("shots = %d, k = %d", shots, code.k), code, butterfly))
	}
	for _, insertions := range []int{16, 32, 64, 128, 256, 512} {
		t.rows = append(t.rows, costRow(fmt.Sprintf("%d insertions, 2 deletions", insertions), reference, harm{insertions: insertions, deletions: 2}))
	}
	return t
}

// fieldTable has codes of the reference code's length and dimension, over
// fields in which they are not Reed–Solomon codes.
func fieldTable() table {
	t := table{title: "General extensions, speed over the reference code's", rounds: 51}
	for _, m := range []int{8, 16} {
		code := shape{m: m, s: 1024 / m, shots: 64 / m, nt: m, k: 52}
		add := func(name string, value, baseline loopMaker) {
			t.rows = append(t.rows, speedRow(fmt.Sprintf("m = %d, %s", m, name), value, baseline, 0))
		}
		add("Encode", encoding(code), encode)
		add("DecodeClean", decoding(code, harm{}), decodeClean)
		add("DecodeAttacked", decoding(code, butterfly), decodeAttacked)
	}
	return t
}
