package emulation_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/report"
)

const (
	decoded = report.Decoded
	failed  = report.Failed
	wrong   = report.Wrong
)

// With room on its link, a relay passes on all the dimensions that it holds.
func TestEachAttackOnAWideLine(t *testing.T) {
	const codewords = 12
	for attack, want := range map[string]fate{
		"[]":                            {0, 0, decoded},
		"{kind: inject, dimensions: 2}": {8, 0, decoded},
		"{kind: inject, dimensions: 6}": {24, 0, decoded},
		"{kind: inject, dimensions: 2, shots: [0, 3]}": {4, 0, decoded},
		"{kind: drop, dimensions: 3}":                  {0, 12, decoded},
		"{kind: drop, dimensions: 4}":                  {0, 16, failed},
		"{kind: pollute, dimensions: 2}":               {8, 0, decoded},
		"{kind: aligned, dimensions: 3}":               {12, 0, decoded},
		"{kind: aligned, dimensions: 4}":               {16, 0, failed},
		"{kind: forge, dimensions: 2}":                 {8, 0, decoded},
		"{kind: replay, dimensions: 2, shots: [1, 2]}": {4, 0, decoded},
		"{kind: flood}":                                {0, 0, decoded},
		"{kind: garble, shots: [1]}":                   {0, 8, decoded},
		"{kind: garble}":                               {0, 32, failed},
		"{kind: mute, shots: [2]}":                     {0, 8, decoded},

		"[{kind: inject, dimensions: 1}, {kind: drop, dimensions: 2}]":  {4, 8, decoded},
		"[{kind: drop, dimensions: 1}, {kind: pollute, dimensions: 1}]": {4, 8, decoded},
	} {
		r := run(t, smallCode+line("attack: "+attack, "capacity: 20"), inProcess(codewords))
		assert.Equal(t, map[fate]int{want: codewords}, r.fates(t), attack)
	}
}

// On a saturated link an injected dimension also displaces an honest one. About
// one shot in 255 loses a further dimension to singular mixing.
func TestAttacksOnASaturatedLine(t *testing.T) {
	const codewords = 40
	for attack, want := range map[string]fate{
		"{kind: inject, dimensions: 2}":  {8, 8, decoded},
		"{kind: inject, dimensions: 3}":  {12, 12, failed},
		"{kind: aligned, dimensions: 1}": {4, 4, decoded},
		"{kind: aligned, dimensions: 2}": {8, 8, failed},
		"{kind: drop, dimensions: 2}":    {0, 8, decoded},
		"{kind: forge, dimensions: 8}":   {32, 32, wrong},
	} {
		r := run(t, smallCode+line("attack: "+attack, "capacity: 8"), inProcess(codewords))
		assert.GreaterOrEqual(t, r.fates(t)[want], codewords-4, "%s gave %v", attack, r.fates(t))
	}
}

func TestAnAttackStrikesWithItsProbability(t *testing.T) {
	r := run(t, smallCode+line("attack: {kind: inject, dimensions: 1, probability: 25%}", "capacity: 16"), inProcess(500))
	assert.InDelta(t, 500, r.Sinks["t"].Insertions, 70, "2,000 shots, with a standard deviation of 19")
}

func TestMisconductIsCountedOverQUIC(t *testing.T) {
	for _, transport := range []string{"stream", "datagram"} {
		attack := "attack: [{kind: flood, dimensions: 5, shots: [0]}, {kind: garble, dimensions: 5, shots: [1]}]"
		r := run(t, smallCode+diamond(attack, ""), emulation.Options{Codewords: 10}, "transport="+transport)
		assert.Equal(t, map[fate]int{{0, 0, decoded}: 10}, r.fates(t))
		assert.Equal(t, map[string]int64{
			"packets_over_capacity": 50, "malformed_frames": 20, "future_numbers": 10, "repeated_numbers": 10, "false_marks": 10,
		}, r.Nodes["t"].Refused)
		assert.True(t, r.Repeatable)
	}
}

func TestAMuteRelayIsRoutedAroundOrNamed(t *testing.T) {
	r := run(t, smallCode+diamond("attack: {kind: mute}", ""), inProcess(5), "timeout=100ms")
	assert.Equal(t, 5, r.Sinks["t"].Decoded)
	assert.True(t, r.Repeatable)

	r = run(t, smallCode+line("attack: {kind: mute}", "capacity: 8"), inProcess(5), "timeout=100ms")
	assert.Equal(t, 5, r.Sinks["t"].Unreceived)
	assert.Contains(t, r.Notes, `Sink "t" received nothing, since every path to it crosses a mute relay.`)
	assert.NotContains(t, strings.Join(r.Notes, "")+r.Nodes["t"].End, "cut off")
}

type truncate struct{}

func (truncate) Tamper(shot *node.Shot) { shot.Packets[0] = shot.Packets[0][1:] }

func TestABrokenPluginIsAnErrorAndNoPanic(t *testing.T) {
	o := inProcess(5)
	o.Attacks = map[string]node.Attack{"r": truncate{}}
	r := try(t, parse(t, smallCode+line("", "capacity: 8")), o)
	require.ErrorContains(t, r.err, `relay "r" died: the attack left packet 0 of codeword 0, shot 0, with other than 144 symbols`)
}
