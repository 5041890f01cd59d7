package topology

import (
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
