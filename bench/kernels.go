package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/klauspost/reedsolomon"

	"github.com/multishot-net/multishot/field"
)

// shardSize is the payload of a packet of the reference code.
const shardSize = 1088

// peer is klauspost/reedsolomon encoding on one goroutine. Its work is the data
// bytes, times the given weight.
func peer(data, parity, weight int, options ...reedsolomon.Option) loopMaker {
	return func() (loop, error) {
		encoder, err := reedsolomon.New(data, parity, append(options, reedsolomon.WithMaxGoroutines(1))...)
		if err != nil {
			return loop{}, err
		}
		// Like a Codec, it writes each result over the last.
		random, outputs := seeded(), reedsolomon.AllocAligned(parity, shardSize)
		var shards [inputs][][]byte
		for i := range shards {
			shards[i] = append(randomRows(random, data, shardSize), outputs...)
		}
		return loop{
			work: data * shardSize * weight,
			step: func(i int) error { return encoder.Encode(shards[i]) },
			check: func(i int) error {
				if ok, err := encoder.Verify(shards[i]); !ok {
					return errors.Join(errWrong, err)
				}
				return nil
			},
		}, nil
	}
}

var (
	peerRS       = peer(52, 12, 1)
	peerGFNI     = peer(10, 10, 10)
	peerAVX2     = peer(10, 10, 10, onlyAVX2...)
	peerRSOnAVX2 = peer(52, 12, 1, onlyAVX2...)

	peerGFNI256     = peer(10, 10, 10, noAVX512...)
	peerRSOnGFNI256 = peer(52, 12, 1, noAVX512...)

	noAVX512 = []reedsolomon.Option{reedsolomon.WithGFNI(false), reedsolomon.WithAVX512(false)}
	onlyAVX2 = append([]reedsolomon.Option{reedsolomon.WithAVXGFNI(false)}, noAVX512...)
)

// kernel is 16 x 16 on one kernel, with a new matrix each call.
func kernel(name string) loopMaker {
	const size = 16
	return func() (loop, error) {
		f, err := fieldOn(name)
		if err != nil {
			return loop{}, fmt.Errorf("%s is %w", name, errUnavailable)
		}
		twin, err := fieldOn("plain")
		random := seeded()
		matrices, src := randomRows(random, inputs, size*size), randomRows(random, inputs*size, shardSize)
		dst, want := reedsolomon.AllocAligned(size, shardSize), randomRows(random, size, shardSize)
		return loop{
			work: size * size * shardSize,
			step: func(i int) error {
				f.MulRows(dst, matrices[i], src[i*size:][:size])
				return nil
			},
			check: func(i int) error {
				twin.MulRows(want, matrices[i], src[i*size:][:size])
				return wrongUnless(bytes.Equal(bytes.Join(want, nil), bytes.Join(dst, nil)))
			},
		}, err
	}
}

const kernelVariable = "MULTISHOT_KERNEL"

// useKernel makes new fields take a kernel, until restore is called.
func useKernel(name string) (restore func()) {
	before := os.Getenv(kernelVariable)
	_ = os.Setenv(kernelVariable, name) // the variable's name is valid
	return func() { _ = os.Setenv(kernelVariable, before) }
}

func fieldOn(kernel string) (*field.Field, error) {
	defer useKernel(kernel)()
	return field.New(256)
}

// onKernel builds a loop as a machine would whose best kernel is that one.
func onKernel(name string, build loopMaker) loopMaker {
	return func() (loop, error) {
		defer useKernel(name)()
		l, err := build()
		if errors.Is(err, field.ErrKernel) {
			err = fmt.Errorf("%s is %w", name, errUnavailable)
		}
		return l, err
	}
}
