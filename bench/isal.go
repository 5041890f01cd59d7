//go:build isal

package main

/*
#cgo LDFLAGS: -lisal
#include <isa-l.h>
#include <string.h>

enum { maxRows = 64 };

static const char *linkedVersion(void) {
#if ISAL_MAJOR_VERSION > 2 || ISAL_MINOR_VERSION >= 32
	return isal_get_version_str();
#else
	return 0; // an older library cannot be asked
#endif
}

static void multiply(int length, int inputs, int outputs, unsigned char *tables, unsigned char *src, int stride, unsigned char *dst) {
	unsigned char *in[maxRows], *out[maxRows];
	for (int i = 0; i < inputs; i++) in[i] = src + i*stride;
	for (int i = 0; i < outputs; i++) out[i] = dst + i*length;
	ec_encode_data(length, inputs, outputs, tables, in, out);
}

// decode inverts the headers of n packets, and multiplies their payloads by that.
static int decode(int length, int n, unsigned char *tables, unsigned char *packets, unsigned char *dst) {
	unsigned char headers[maxRows*maxRows], inverse[maxRows*maxRows];
	for (int i = 0; i < n; i++) memcpy(headers + i*n, packets + i*(n+length), n);
	if (gf_invert_matrix(headers, inverse, n) != 0) return -1;
	ec_init_tables(n, n, inverse, tables);
	multiply(length, n, n, tables, packets + n, n + length, dst);
	return 0;
}
*/
import "C"

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/klauspost/reedsolomon"

	"github.com/multishot-net/multishot/field"
)

// tableSize is what ISA-L expands a coefficient to.
const tableSize = 32

// isalName asks the linked library for its version, since the headers may be another's.
func isalName() string {
	if version := C.linkedVersion(); version != nil {
		return "ISA-L " + C.GoString(version)
	}
	return fmt.Sprintf("ISA-L %d.%d.%d, by its headers", C.ISAL_MAJOR_VERSION, C.ISAL_MINOR_VERSION, C.ISAL_PATCH_VERSION)
}

func start(symbols []byte) *C.uchar { return (*C.uchar)(&symbols[0]) }

// alignedBytes starts on a cache line, as the other peer's outputs do.
func alignedBytes(n int) []byte { return reedsolomon.AllocAligned(1, n)[0] }

// isalEncoder is ISA-L encoding 52+12 with a Cauchy matrix, whose tables it
// keeps. Its field is ours, so package field checks the results.
func isalEncoder() (loop, error) {
	const data, parity = 52, 12
	f, err := field.New(256)
	matrix, tables := make([]byte, (data+parity)*data), alignedBytes(tableSize*data*parity)
	C.gf_gen_cauchy1_matrix(start(matrix), data+parity, data)
	matrix = matrix[data*data:]
	C.ec_init_tables(data, parity, start(matrix), start(tables))
	src, got, want := randomRows(seeded(), inputs*data, shardSize), alignedBytes(parity*shardSize), randomRows(seeded(), parity, shardSize)
	return loop{
		work: data * shardSize,
		step: func(i int) error {
			C.multiply(shardSize, data, parity, start(tables), start(src[i*data]), shardSize, start(got))
			return nil
		},
		check: func(i int) error {
			f.MulRows(want, matrix, src[i*data:][:data])
			return wrongUnless(bytes.Equal(got, slices.Concat(want...)))
		},
	}, err
}

// isalDecoder is plain RLNC on ISA-L: it undoes the mixing of a codeword's four
// shots, and corrects nothing. All 64 payloads count as message.
func isalDecoder() (loop, error) {
	code, err := reference.code()
	if err != nil {
		return loop{}, err
	}
	const shots, nt = 4, 16
	random, tables, got := seeded(), alignedBytes(tableSize*nt*nt), alignedBytes(shots*nt*shardSize)
	var sent [inputs][]byte
	var received [inputs][shots][][]byte
	for i := range inputs {
		for shot := range shots {
			packets := randomRows(random, nt, nt+shardSize)
			for j, packet := range packets {
				clear(packet[:nt])
				packet[j] = 1
				sent[i] = append(sent[i], packet[nt:]...)
			}
			received[i][shot] = mix(code, packets, random)
		}
	}
	return loop{
		work: len(got),
		step: func(i int) error {
			for shot, packets := range received[i] {
				if C.decode(shardSize, nt, start(tables), start(packets[0]), start(got[shot*nt*shardSize:])) != 0 {
					return errWrong
				}
			}
			return nil
		},
		check: func(i int) error { return wrongUnless(bytes.Equal(got, sent[i])) },
	}, nil
}
