package topology

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func timingOfLine(t *testing.T, sets ...string) Timing {
	line, err := Load("line", Options{Set: append([]string{"links.*.rate=10Mbit", "links.*.delay=10ms"}, sets...)})
	require.NoError(t, err)
	return line.Timing()
}

// A shot is 16 packets of 1,104 bytes.
const lineShot = 16 * 1104 * 8 * 100 * time.Nanosecond

func TestTwoHopsHaveTheirKnownTimes(t *testing.T) {
	timing := timingOfLine(t)
	assert.InDelta(t, 4*lineShot.Seconds(), timing.Period, 1e-12)
	assert.InDelta(t, (60*1088-20)/timing.Period, timing.Offered, 1e-6)
	assert.Equal(t, 5*lineShot+20*time.Millisecond, timing.Latency["t"])
	assert.Equal(t, 2*lineShot+20*time.Millisecond, timing.Due["t"])
	assert.Equal(t, time.Second, timing.Grace)
	assert.Equal(t, timing.Due["r"]+475*time.Millisecond, timing.Close["r"])
}

func TestTheLoadSetsTheInterval(t *testing.T) {
	assert.InDelta(t, 8*lineShot.Seconds(), timingOfLine(t, "load=50%").Interval, 1e-12)
	assert.InDelta(t, 250_000, timingOfLine(t, "load=2Mbit").Offered, 1e-6)
	for _, load := range []string{"load=max", "load=20Mbit"} {
		timing := timingOfLine(t, load)
		assert.Equal(t, timingOfLine(t).Offered, timing.Offered, load)
		assert.Nil(t, timing.Latency, load)
	}
}

func TestTheDefaultGraceShrinksOnFastLinks(t *testing.T) {
	assert.Equal(t, 50*time.Millisecond, timingOfLine(t, "links.*.rate=1Gbit").Grace)
	assert.Equal(t, 3*time.Second, timingOfLine(t, "links.*.rate=1Gbit", "grace=3s").Grace)
}

// On H equal hops a shot takes (c + (H − 1) min(c, 1 + ⌈c × hold⌉)) p + H d.
func TestAHoldShortensALongLine(t *testing.T) {
	text := "code: {m: 51, s: 21, shots: 1, nt: 32, k: 30}\n" +
		"nodes: {n0: {role: source}, n1: {}, n2: {}, n3: {}, n4: {}, n5: {}, n6: {}, n7: {}, n8: {role: sink}}\nlinks:\n"
	for hop := range 8 {
		text += fmt.Sprintf("  - {from: n%d, to: n%d, capacity: 32, rate: 10Mbit, delay: 1ms}\n", hop, hop+1)
	}
	for hold, turns := range map[string]time.Duration{"0": 32 + 7, "12.5%": 32 + 7*5, "100%": 8 * 32} {
		for recoding, bytes := range map[string]time.Duration{"true": 1103, "false": 1105} {
			line, err := Parse("line.yaml", []byte(text), Options{Set: []string{"hold=" + hold, "recoding=" + recoding}})
			require.NoError(t, err)
			want := turns*bytes*800*time.Nanosecond + 8*time.Millisecond
			assert.Equal(t, want, line.Timing().Latency["n8"], "hold %s, recoding %s", hold, recoding)
		}
	}
}
