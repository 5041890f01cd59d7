package tracefile

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/nettime"
)

const ms = time.Millisecond

func mustParse(t *testing.T, text string) (Trace, string) {
	t.Helper()
	trace, notes, err := Parse("f", text)
	require.NoError(t, err, text)
	again, _, err := Parse("f", trace.Text)
	require.NoError(t, err, trace.Text)
	require.Equal(t, trace, again, "the saved text reads the same")
	return trace, strings.Join(notes, "\n")
}

func TestMahimahiCarriesEachLineInItsMillisecond(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var text strings.Builder
		now, lines := 0, map[int]int{}
		for left := random.IntN(300); left > 0 || now == 0; left-- {
			now += random.IntN(3) * random.IntN(3)
			lines[now]++
			fmt.Fprintln(&text, now)
		}
		lines[now] += lines[0]
		trace, _ := mustParse(t, text.String())
		require.Equal(t, time.Duration(now)*ms, trace.Period)
		for end := 1; end <= 2*now; end++ {
			require.InDelta(t, 12_000*lines[(end-1)%now+1], trace.Bits(time.Duration(end-1)*ms, time.Duration(end)*ms), 1e-6)
		}
		all := 12_000 * strings.Count(text.String(), "\n")
		require.InDelta(t, 3*all+12_000*lines[1], trace.Bits(0, 3*trace.Period+ms), 1e-3)
		for row := 1; row < len(trace.Rate); row++ {
			require.NotEqual(t, trace.Rate[row-1], trace.Rate[row], "equal neighbours are joined")
		}
	}
}

func TestEachWayToSaveATableGivesTheSameRows(t *testing.T) {
	want := &nettime.Trace{
		Period: 90 * time.Second, From: []time.Duration{0, 1500 * ms},
		Rate: []float64{2.5e6, 0}, Delay: []time.Duration{10 * ms, 10 * ms}, Loss: []float64{0.007, 0},
	}
	for text, note := range map[string]string{
		"time,rate,delay,loss\n0,2.5Mbit,10ms,0.7%\n1.5s,0,10 ms,0\n1m30s":                                          "",
		"A drive, in rain\n\nTime (s);Bandwidth [Mbit];latency_ms;Loss (%)\n0;2,5;10;0,7\n1,5;0;10;0\n90;0;10;0":    "",
		"# time (ms) rate (kbit) delay (s) loss\n0  2500 1e-2 0.007\n1500 0 .01 0 # silent\n90000":                  "",
		"loss\trate\ttime\tdelay\n\"0.7%\"\t312.5kB/s\t0s\t2000km\n1%\t1Gbit\t1.5s\t1s\n0\t0\t1.5s\t10ms\n\t\t90s":  "",
		"time,rate,delay,loss\n0,2.5Mbit,10ms,0.7%\n1s,2.5Mbit,10ms,0.7%\n1.5s,0,10ms,0\n90s,1Mbit,1s,0\n90s,1Mbit": "",
		"time_s,rate,delay,loss\n100,2.5Mbit,10ms,0.7%\n101.5,0,10ms,0\n190":                                        "whose time is 1m40s",
		"time,rate,delay,loss\n0,2.5Mbit,10ms,0.7%\n1.5s,0,NaN,0\n90s":                                              "has 1 empty cell",
		"time,rate,delay,loss,rtt\n0,2.5Mbit,10ms,0.7%,1\n1.5s,0,10ms,0,2\n90s":                                     "ignored the columns rtt",
		"time,rate,delay,loss\n0,2.5Mbit,10ms,0.7%\n1.5s,0,10ms,0\n90s,7Mbit":                                       "only marks its end",
	} {
		got, notes := mustParse(t, text)
		assert.Equal(t, want, got.Trace, text)
		assert.Contains(t, notes, note, text)
		assert.Equal(t, note == "", notes == "", "%s: %s", text, notes)
	}
	_, notes := mustParse(t, "time,loss\n0,0.5\n1s")
	assert.Contains(t, notes, "read a loss of 0.5 in the trace f as 50%")
}

func longTable() string {
	random := rand.New(rand.NewPCG(3, 4))
	text := "time (ms),rate (bit),delay (us),jitter (ns),loss\n"
	for i := range 200 {
		text += fmt.Sprintf("%d,%d,%d,%d,%f\n", 7*i, random.IntN(1e9), 1+random.IntN(1e6), random.IntN(1000), random.Float64()/20)
	}
	return text
}

func TestRefusalsNameTheLine(t *testing.T) {
	packed, _ := mustParse(t, longTable())
	require.True(t, strings.HasPrefix(packed.Text, packedStart))
	for text, want := range map[string]string{
		"":                                       "f: the trace carries nothing",
		"0\n0\n":                                 "f:2: the trace carries nothing",
		"1\n5\n# a note\n4\n":                    "f:4: the time goes backwards, from 5ms to 4ms",
		"1\n2.5\n":                               `f:2: "2.5" is not a whole number of milliseconds`,
		"-1\n":                                   `f:1: "-1" is not a whole number`,
		"1\nNaN\n":                               `f:2: "NaN" is not a whole number`,
		"1\n1e99\n":                              "but the limit is 24h",
		"86400000\n":                             "f:1: the trace carries 0.139 bit/s on average",
		"0,5\n1,7\n":                             "a table needs a header with time",
		strings.Repeat("1\n", mostLines+1):       "f:2000001: the trace has more than 2000000 lines",
		"time,rate\n0,1Mbit\n":                   "f:2: the trace carries nothing, since its last row only marks the end",
		"time,rate\n0,0\n1s,1Mbit\n":             "f:3: the trace carries nothing, since every rate",
		"time,loss\n0,1\n1s\n":                   "f:3: the trace carries nothing, since every loss",
		"time,rate\n0,1Mbit\n2s,0\n1s,0\n":       "f:4: the time goes backwards",
		"time,rate\n5s,1Mbit\n2s,0\n":            "f:3: the time goes backwards",
		"time,rate\n0,1Mbit\n1,0\n":              "f:3: time is 1, which has no unit; name the column like time (s)",
		"time,rate\n0,5\n1s\n":                   "f:2: rate is 5, which has no unit",
		"time,rate\n0,inf\n1s\n":                 "f:2: rate is inf, but the limit is",
		"time,rate\n0,-1Mbit\n1s\n":              "f:2: rate is -1Mbit, which is not a rate",
		"time,rate\n#DIV/0!,1Mbit\n1s\n":         "f:2: time is #DIV/0!",
		"time,rate\n0,\n1s\n":                    "f:2: this line has no rate",
		"time,rate\n0,1,5Mbit\n1s\n":             "f:2: this line has 3 values",
		"time,delay\n0,2min\n1s\n":               "f:2: delay is 2min, but the limit is 1m0s",
		"time,delay,jitter\n0,1ms,2ms\n1s\n":     "f:2: jitter is 2ms, but the delay of 1ms",
		"time,rate,bandwidth\n":                  "f:1: the columns rate and bandwidth could each be the rate",
		"time (s);rate (kbit)\n0;1.500\n0,5;2\n": "is ambiguous in a file with decimal commas",
		packed.Text[:len(packed.Text)-8]:         "damaged or cut short",
	} {
		_, _, err := Parse("f", text)
		assert.ErrorContains(t, err, want, "%.60s", text)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("0\n1\n1\n5\n")
	f.Add("time (s);rate;loss\n0;2,5Mbit;1%\n1;0\n2")
	f.Add(longTable())
	f.Fuzz(func(t *testing.T, text string) {
		(&builder{}).unpackColumns([]byte(text))
		if _, _, err := Parse("f", text); err == nil {
			mustParse(t, text)
		}
	})
}
