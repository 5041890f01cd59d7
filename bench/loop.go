package main

import (
	"errors"
	"math/rand/v2"
	"runtime"
	"time"
)

const (
	// inputs is how many different inputs each loop cycles through.
	inputs = 16
	// sampleTime is short, so that both sides of a row meet the same clock speed.
	sampleTime = time.Millisecond
)

var errWrong = errors.New("the result is wrong")

func wrongUnless(right bool) error {
	if right {
		return nil
	}
	return errWrong
}

// A loop is a call that is timed on one goroutine.
type loop struct {
	work  int                   // the bytes or multiply-adds of one step
	step  func(input int) error // the timed call
	check func(input int) error // checks what the last step left
}

type loopMaker func() (loop, error)

// verify runs and checks every input.
func (l loop) verify() error {
	for input := range inputs {
		if err := errors.Join(l.step(input), l.check(input)); err != nil {
			return err
		}
	}
	return nil
}

// timeOf measures a step in seconds.
func timeOf(build loopMaker) subject {
	return sampling(build, func(_ int, seconds float64) float64 { return seconds })
}

// rateOf measures work per second.
func rateOf(build loopMaker) subject {
	return sampling(build, func(work int, seconds float64) float64 { return float64(work) / seconds })
}

func sampling(build loopMaker, convert func(work int, seconds float64) float64) subject {
	return func() (sampler, error) {
		l, err := build()
		if err == nil {
			err = l.verify()
		}
		return func() (float64, error) {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			start, steps := threadTime(), 0
			for ; steps == 0 || steps%inputs != 0 || threadTime()-start < sampleTime; steps++ {
				if err := l.step(steps % inputs); err != nil {
					return 0, err
				}
			}
			seconds := (threadTime() - start).Seconds() / float64(steps)
			return convert(l.work, seconds), l.check(inputs - 1)
		}, err
	}
}

func seeded() *rand.ChaCha8 { return rand.NewChaCha8([32]byte{}) }

// randomRows returns rows that lie one after another, as packets do in a frame.
func randomRows(random *rand.ChaCha8, n, length int) [][]byte {
	data, rows := make([]byte, n*length), make([][]byte, n)
	_, _ = random.Read(data) // it never fails
	for i := range rows {
		rows[i] = data[i*length:][:length]
	}
	return rows
}
