package render

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/multishot-net/multishot/cmd/internal/sim"
	"github.com/multishot-net/multishot/emulation"
)

func TestProgressIsRedrawnOnATerminalAndPlainInAPipe(t *testing.T) {
	state := emulation.Progress{Elapsed: time.Second, Codewords: 10, Sinks: []emulation.SinkProgress{{Name: "t\x1b", Tried: 5, Failures: 1, DeliveredBytes: 4000}}}
	var terminal, pipe strings.Builder
	for _, p := range []*RunProgress{{out: &terminal, width: 80}, NewRunProgress(&pipe)} {
		p.Show(state)
		p.Show(state)
		p.Clear()
	}
	assert.Equal(t, strings.Repeat(`  1.0s "t\x1b" [==========          ] 5/10 codewords, 1 failed attempt, 4 kB`+"\n\r\x1b[1A\x1b[J", 2), terminal.String())
	assert.Equal(t, `  1.0s "t\x1b" 5/10 codewords, 1 failed attempt, 4 kB`+"\n", pipe.String())
}

func TestSimProgressIsPlainAndRareWhenPiped(t *testing.T) {
	var stderr strings.Builder
	view := Sim{stderr: &stderr, started: time.Now().Add(-time.Minute)}
	state := sim.Progress{
		Point: sim.Point{Insertions: 3, Deletions: 1, MaxFailures: 100},
		Tally: sim.Tally{Trials: 900, Failures: 25}, Done: 0.25,
	}
	view.Progress(state)
	view.Progress(state)
	view.EndProgress()
	assert.Regexp(t, `^insertions 3, deletions 1: 25 failures in 900 trials, 25%, about 3m\d+s left\n$`, stderr.String())
}
