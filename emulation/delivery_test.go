package emulation_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/report"
)

// smallPayload is what a codeword of smallCode carries.
const smallPayload = 20*8*17 - 20

func TestFilesOfEverySizeArrive(t *testing.T) {
	for _, size := range []int{0, 1, smallPayload - 1, smallPayload, 3 * smallPayload, 100_000} {
		path, content := inputFile(t, size)
		r := run(t, smallCode+line("attack: {kind: inject, dimensions: 1}", "capacity: 12"), emulation.Options{InProcess: true, Input: path})
		assert.Equal(t, content, r.read(t, "sinks/t/output"))
		assert.EqualValues(t, size, r.PayloadBytes)
	}
	zeros := "end" + strings.Repeat("\x00", 2*smallPayload)
	r := run(t, smallCode+line("", "capacity: 12"), emulation.Options{InProcess: true, Input: "-", Stdin: strings.NewReader(zeros)})
	assert.Equal(t, zeros, r.read(t, "sinks/t/output"))
	assert.NoFileExists(t, filepath.Join(r.dir, "input"))
}

const outage = "capacity: 12, outage: {from: {codeword: 2}, until: {codeword: 4}}"

func TestAFileWithGapsKeepsAnotherName(t *testing.T) {
	path, content := inputFile(t, 6*smallPayload)
	r := try(t, parse(t, smallCode+line("", outage)), emulation.Options{InProcess: true, Input: path})
	require.ErrorIs(t, r.err, emulation.ErrIncomplete)
	assert.ErrorContains(t, r.err, `sink "t" lacks bytes 5400 to 10800`)
	assert.NoFileExists(t, filepath.Join(r.dir, "sinks/t/output"))
	assert.Equal(t, "start,end\n5400,10800\n", r.read(t, "sinks/t/missing.csv"))
	assert.Equal(t, content[:5400]+strings.Repeat("\x00", 5400)+content[10800:], r.read(t, "sinks/t/output.partial"))
}

func TestAFileThatLosesItsEndIsNotWhole(t *testing.T) {
	path, _ := inputFile(t, 6*smallPayload)
	r := try(t, parse(t, smallCode+line("dies: {codeword: 5}", "capacity: 12")), emulation.Options{InProcess: true, Input: path})
	require.ErrorIs(t, r.err, emulation.ErrIncomplete)
	assert.Equal(t, "start,end\n13500,16200\n", r.read(t, "sinks/t/missing.csv"))
	sink := r.Sinks["t"]
	assert.Equal(t, 1, sink.Unreceived)
	assert.InDelta(t, 1.0/6, sink.FailureRate.Value, 1e-12, "what never came has failed")
	assert.InDelta(t, 5.0*smallPayload/(6*4*12*144), sink.MinCutShare, 1e-12)
	assert.Contains(t, r.Notes, `"r" died as planned, after 5 codewords.`)
}

func TestRetriesFillTheGapsAndStayVisible(t *testing.T) {
	path, content := inputFile(t, 6*smallPayload)
	r := run(t, smallCode+line("", outage), emulation.Options{Input: path}, "retries=3")
	assert.Equal(t, content, r.read(t, "sinks/t/output"))
	assert.Equal(t, []row{{"t", 2, 1, fate{0, 32, failed}}, {"t", 2, 2, fate{0, 0, decoded}}}, r.rows(t)[2:4])
	sink := r.Sinks["t"]
	assert.Equal(t, []int{6, 0, 2}, []int{sink.Decoded, sink.Failed, sink.FirstAttemptFailures})
	assert.InDelta(t, 2.0/6, sink.FailureRate.Value, 1e-12)
	assert.EqualValues(t, 2*4*12*144, sink.Ledger.Repeats)
}

func TestLatencyRunsFromTheFirstAttempt(t *testing.T) {
	latency := run(t, smallCode+line("", outage+", delay: 1s"), virtual(6), "retries=1").Sinks["t"].Latency
	assert.InDelta(t, 1, latency.P50, 1e-9)
	assert.InDelta(t, 3, latency.Max, 1e-9, "there, back with the request, and there again")
}

func TestASinkThatHearsNothingListsTheWholeFile(t *testing.T) {
	path, _ := inputFile(t, 9000)
	r := try(t, parse(t, smallCode+line("attack: {kind: mute}", "capacity: 8"), "timeout=50ms"), emulation.Options{InProcess: true, Input: path})
	require.ErrorIs(t, r.err, emulation.ErrIncomplete)
	assert.Equal(t, "start,end\n0,9000\n", r.read(t, "sinks/t/missing.csv"))
}

// touch stands for a program that writes to the input while it is sent.
type touch string

func (path touch) Tamper(*node.Shot) { _ = os.Chtimes(string(path), time.Time{}, time.Unix(1, 0)) }

func TestAnInputThatChangesIsNeverCalledWhole(t *testing.T) {
	path, _ := inputFile(t, 20*smallPayload)
	o := emulation.Options{InProcess: true, Input: path, Attacks: map[string]node.Attack{"r": touch(path)}}
	r := try(t, parse(t, smallCode+line("", "capacity: 12"), "window=1"), o)
	require.ErrorContains(t, r.err, "changed during the run")
	assert.False(t, *r.Sinks["t"].Whole)
}

// The relay takes 40 ms for each codeword, and longer than the deadline for all that is queued.
func TestASlowButSteadyNodeIsNotGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := inProcess(100)
		o.Attacks = map[string]node.Attack{"r": dawdle(10 * time.Millisecond)}
		assert.True(t, run(t, smallCode+line("", "capacity: 12"), o, "deadline=400ms", "retries=1").Repeatable)
	})
}

type dawdle time.Duration

func (d dawdle) Tamper(*node.Shot) { time.Sleep(time.Duration(d)) }

func TestRetriesEnd(t *testing.T) {
	r := run(t, smallCode+line("attack: {kind: garble}", "capacity: 12"), inProcess(3), "retries=2")
	assert.Equal(t, map[fate]int{{0, 32, failed}: 9}, r.fates(t))
	assert.Equal(t, 3, r.Sinks["t"].Failed)
}

// The source repeats a batch of 32,768 codewords before it starts the next.
func TestRetriesCrossBatches(t *testing.T) {
	const tiny = "code: {q: 256, m: 1, s: 2, shots: 1, nt: 1, k: 1}\n"
	r := run(t, tiny+line("", "capacity: 1, loss: 1%"), inProcess(33_000), "retries=6", "links.0.capacity=1")
	assert.Equal(t, 33_000, r.Sinks["t"].Decoded)
	assert.Greater(t, r.Sinks["t"].FirstAttemptFailures, 300)
}

// stall holds its relay up, while the relay's links stay alive.
type stall time.Duration

func (s stall) Tamper(shot *node.Shot) {
	if shot.Codeword == 3 && shot.Index == 0 {
		time.Sleep(time.Duration(s))
	}
}

func stallingRelay(name string) map[string]node.Attack {
	return map[string]node.Attack{name: stall(time.Minute)}
}

func TestARealDeadlineIsRoutedAroundAndDeclared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := inProcess(10)
		o.Attacks = stallingRelay("a")
		r := run(t, smallCode+diamond("", ""), o, "deadline=1s")
		assert.Equal(t, 10, r.Sinks["t"].Decoded)
		assert.False(t, r.Repeatable)
		assert.Contains(t, r.Notes, `"t" gave up its link from "a": it held up the work past the deadline.`)
	})
}

func TestFaultsByTheClockAreRepeatableOnlyWithATimetable(t *testing.T) {
	// A codeword takes 55.3 ms on this link, so the second from 1 s to 2 s takes 18.
	network := smallCode + line("", "capacity: 12, rate: 1Mbit, outage: {from: {after: 1s}, until: {after: 2s}}")
	r := run(t, network, virtual(50))
	assert.Equal(t, 18, r.Sinks["t"].Failed)
	assert.True(t, r.Repeatable)
	assert.Equal(t, []report.Event{{Seconds: 1, Text: "r → t fails"}, {Seconds: 2, Text: "r → t works again"}}, r.Events)
	synctest.Test(t, func(t *testing.T) {
		assert.Equal(t, r.rows(t), run(t, network, inProcess(50)).rows(t))
		unpaced := run(t, network, inProcess(50), "load=max")
		assert.InDelta(t, 18, unpaced.Sinks["t"].Failed, 1)
		assert.False(t, unpaced.Repeatable)
	})

	r = run(t, smallCode+diamond("dies: {after: 1s}", "rate: 1Mbit"), virtual(50))
	assert.Equal(t, 50, r.Sinks["t"].Decoded)
	assert.Contains(t, r.Notes, `"a" died as planned, after 19 codewords.`)
	assert.EqualValues(t, 19*4*12, r.Links[0].Packets, "what was queued for it is not the network's")
	assert.True(t, r.Repeatable)
}

func TestAnInterruptKeepsTheResultsAndInventsNoFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		o := inProcess(100)
		o.Dir = t.TempDir()
		summary, err := emulation.Run(ctx, parse(t, smallCode+line("", "capacity: 12, rate: 1Mbit")), o)
		require.NoError(t, err)
		assert.True(t, summary.Interrupted)
		assert.Equal(t, map[fate]int{{0, 0, decoded}: 18}, result{dir: o.Dir}.fates(t))
		assert.Zero(t, summary.Sinks["t"].FailureRate.Value)
		assert.Nil(t, summary.Sinks["t"].Overhead, "packets were still under way")
		assert.Equal(t, 82, summary.Sinks["t"].Unreceived)
	})
}

func TestBadOptionsAreInputErrors(t *testing.T) {
	path, _ := inputFile(t, 10)
	for want, o := range map[string]emulation.Options{
		"Options.Program":        {},
		"is not empty":           {InProcess: true, Dir: filepath.Dir(path)},
		"no qlog":                {InProcess: true, Qlog: true},
		"only one of":            {InProcess: true, Size: 1, Codewords: 1},
		"at most 33554432":       {InProcess: true, Size: 1 << 50},
		"is a folder":            {InProcess: true, Input: os.TempDir()},
		"too few for the tag":    {InProcess: true, Input: path},
		`"t", which is not a re`: {InProcess: true, Attacks: map[string]node.Attack{"t": truncate{}}},
	} {
		code := smallCode
		if o.Input == path {
			code = "code: {q: 3, m: 3, s: 3, shots: 2, nt: 3, k: 3}\n"
		}
		if o.Dir == "" {
			o.Dir = t.TempDir()
		}
		summary, err := emulation.Run(t.Context(), parse(t, code+line("", "capacity: 8")), o)
		assert.Nil(t, summary)
		require.ErrorAs(t, err, new(*emulation.InputError), want)
		assert.ErrorContains(t, err, want)
	}

	cyclic := parse(t, smallCode+diamond("", ""))
	cyclic.Links[2].To, cyclic.Links[0].From = "a", "a"
	_, err := emulation.Run(t.Context(), cyclic, emulation.Options{InProcess: true, Dir: t.TempDir()})
	require.ErrorAs(t, err, new(*emulation.InputError), "a topology that a program changed is checked again")
}
