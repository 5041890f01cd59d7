package topologies_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topologies"
	"github.com/multishot-net/multishot/topology"
)

// A lesson runs one shipped topology, as it is or with flags that its comment gives.
type lesson struct {
	*testing.T
	name, file string
	isVirtual  bool
}

var flag = regexp.MustCompile(`--(set|attack|capacity) (\S+)`)

func (l lesson) run(codewords int, flags string) *report.Summary {
	l.Helper()
	require.Contains(l, l.file, flags)
	var options topology.Options
	for _, match := range flag.FindAllStringSubmatch(flags, -1) {
		switch match[1] {
		case "set":
			options.Set = append(options.Set, match[2])
		case "attack":
			options.Attacks = append(options.Attacks, match[2])
		case "capacity":
			options.Set = append(options.Set, "links.*.capacity="+match[2])
		}
	}
	network, err := topology.Load(l.name, options)
	require.NoError(l, err)
	summary, err := emulation.Run(l.Context(), network, emulation.Options{Dir: l.TempDir(), Codewords: codewords, InProcess: true, Virtual: l.isVirtual})
	require.NoError(l, err)
	return summary
}

// decodes asserts how many codewords every sink decodes.
func (l lesson) decodes(want, codewords int, flags string) *report.Summary {
	l.Helper()
	summary := l.run(codewords, flags)
	require.NotEmpty(l, summary.Sinks)
	for name, sink := range summary.Sinks {
		assert.Equal(l, want, sink.Decoded, "sink %s with %q", name, flags)
	}
	return summary
}

func (l lesson) failsAt(rate float64, sink report.Sink) {
	l.Helper()
	assert.InDelta(l, rate, sink.FailureRate.Value, sink.FailureRate.High-sink.FailureRate.Low, "four standard deviations")
}

var lessons = map[string]func(lesson){
	"butterfly": func(l lesson) {
		for _, sink := range l.decodes(50, 50, "").Sinks {
			assert.EqualValues(l, 50*8, sink.Insertions)
			assert.InDelta(l, 50*8+5, sink.Deletions, 5)
		}
		l.decodes(0, 50, "--set code.k=64")
	},
	"line": func(l lesson) {
		assert.Positive(l, l.decodes(500, 500, "").Sinks["t"].Deletions)
		l.failsAt(0.03, l.run(500, "--set code.k=64").Sinks["t"])
	},
	"diamond": func(l lesson) {
		assert.Equal(l, "planned death", l.decodes(150, 150, "").Nodes["a"].End)
		l.decodes(100, 150, "--capacity 8")
	},
	"combination": func(l lesson) {
		sinks := l.decodes(50, 50, "").Sinks
		assert.Len(l, sinks, 6)
		for _, sink := range sinks {
			assert.Equal(l, 16, sink.MinCut)
			assert.Greater(l, sink.MinCutShare, 0.9)
		}
		assert.Equal(l, []int{10, 10, 10, 10}, l.decodes(50, 50, "--set recoding=false").Code.Nt)
	},
	"paper": func(l lesson) {
		sink := l.run(3000, "").Sinks["t"]
		assert.InDelta(l, 1, float64(sink.Deletions)/float64(sink.Decoded), 0.01)
		assert.InDelta(l, 6, float64(sink.Insertions)/float64(sink.Decoded), 0.01)
		l.failsAt(0.0386, sink)
	},
	"burst": func(l lesson) {
		assert.Greater(l, l.decodes(100, 100, "").Sinks["t"].Deletions, int64(200))
		assert.Greater(l, l.run(1200, "--set code.shots=1 --set code.k=12").Sinks["t"].Failed, 10)
	},
	"interleaving": func(l lesson) {
		assert.EqualValues(l, 20*32, l.decodes(20, 20, "").Sinks["t"].Insertions)
		l.decodes(0, 20, "--set code.s=1")
		l.decodes(0, 20, "--attack r=aligned:8")
		l.decodes(20, 20, "--attack r=aligned:8 --set check.symbols=8")
	},
	"complementary": func(l lesson) {
		assert.GreaterOrEqual(l, l.decodes(20, 20, "").Sinks["t"].Deletions, int64(20*12))
		l.decodes(0, 20, "--set code.complementary=false")
	},
	"long-delay": func(l lesson) {
		summary := l.decodes(100, 100, "")
		assert.Greater(l, summary.Sinks["ship"].Latency.P50, 0.24)
		assert.Less(l, summary.Seconds, 100*0.24, "codewords overlap on the path")
		assert.Less(l, l.run(100, "--set code.k=64").Sinks["ship"].Decoded, 50)
		l.decodes(30, 30, "--set code.k=64 --set repair=incremental --set retries=5")
	},
	"fading": func(l lesson) {
		// 150 codewords of 2 shots of 16 packets take 42.4 Mbit, and one period of the trace carries 41.5.
		l.isVirtual = true
		summary := l.run(150, "")
		assert.Equal(l, 150, summary.Sinks["vehicle"].Decoded)
		assert.InDelta(l, 2.04, summary.Seconds, 0.01)
		assert.Greater(l, summary.Sinks["vehicle"].Latency.Max, 0.2, "a codeword waits for the end of the silence")
	},
	"on-the-fly": func(l lesson) {
		l.isVirtual = true
		little, none, whole := l.run(300, "").Sinks["t"], l.run(300, "--set hold=0").Sinks["t"], l.run(300, "--set hold=100%").Sinks["t"]
		assert.Less(l, none.Decoded, little.Decoded-60)
		assert.InDelta(l, whole.Decoded, little.Decoded, 10)
		assert.InDelta(l, 2.6, whole.Latency.P50/little.Latency.P50, 0.05)
	},
	"forger": func(l lesson) {
		sink := l.decodes(0, 20, "").Sinks["t"]
		assert.Equal(l, 20, sink.Wrong)
		assert.Zero(l, sink.DeliveredBytes)
		l.decodes(20, 20, "--attack r=forge:2")
	},
}

func TestEachTopologyTeachesItsLesson(t *testing.T) {
	assert.Len(t, topologies.Names(), len(lessons))
	for _, name := range topologies.Names() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			file, ok := topologies.Read(name)
			require.True(t, ok)
			assert.True(t, strings.HasPrefix(string(file), "# "), "the first line says what it teaches")
			require.Contains(t, lessons, name)
			lessons[name](lesson{T: t, name: name, file: string(file)})
		})
	}
}
