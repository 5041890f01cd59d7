package topology

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/nettime"
)

const frozenSample3 = "testdata/format-3.yaml"

func TestFormat3StillLoads(t *testing.T) {
	const ms = time.Millisecond
	got := mustLoad(t, frozenSample3)
	assert.Equal(t, new(0.125), got.Hold)
	for i, want := range []nettime.Trace{
		{Period: 5 * ms, From: []time.Duration{0, 2 * ms, 4 * ms}, Rate: []float64{24e6, 0, 24e6}},
		{
			Period: 4 * time.Second, From: []time.Duration{0, time.Second}, Rate: []float64{8e6, 0},
			Delay: []time.Duration{10 * ms, 30 * ms}, Jitter: []time.Duration{0, 4 * ms}, Loss: []float64{0, 0.02},
		},
		3: {Period: 4 * ms, From: []time.Duration{0, ms}, Rate: []float64{0, 24e6}, Loss: []float64{0.01, 0.05}},
	} {
		if want.Period > 0 {
			assert.Equal(t, &want, got.Links[i].Trace.Rows())
		}
	}
	assert.Same(t, got.Links[1].Trace, got.Links[2].Trace)
	assert.Equal(t, Link{From: "s", To: "a", Capacity: 4, Rate: 14.4e6, Delay: 3 * ms, Trace: got.Links[0].Trace}, got.Links[0])
	assert.Equal(t, Link{From: "s", To: "b", Capacity: 4, Rate: 2e6, Delay: 25 * ms, Jitter: 3 * ms, Loss: 0.015, Trace: got.Links[1].Trace}, got.Links[1])
	assertRoundTrip(t, got)
	assert.Equal(t, 1, strings.Count(savedText(t, got), "fade.csv"), "a shared trace is saved once")
}

func TestHoldIsSavedOnlyIfGiven(t *testing.T) {
	assert.NotContains(t, savedText(t, mustLoad(t, "line")), "hold")
	for typed, want := range map[string]float64{"0": 0, "12.5%": 0.125, "100%": 1} {
		got := mustLoad(t, "line", "hold="+typed)
		assert.Equal(t, &want, got.Hold)
		assert.True(t, strings.HasPrefix(savedText(t, got), "format: 3\n"))
		assertRoundTrip(t, got)
	}
	mustLoad(t, "line", "hold=100%", "impairment=below-quic")
}

func writeTrace(t testing.TB, path, text string) string {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestWhereATracesPathLeads(t *testing.T) {
	t.Chdir(t.TempDir())
	writeTrace(t, "lte", "1\n")
	writeTrace(t, "net/lte", "2\n")
	writeTrace(t, "net/net.yaml", "nodes: {s: {role: source}, t: {role: sink}}\nlinks: [{from: s, to: t, trace: lte}]")
	assert.Equal(t, 6e6, mustLoad(t, "net/net.yaml").Links[0].Rate)
	assert.Equal(t, 12e6, mustLoad(t, "net/net.yaml", "links.0.trace=lte").Links[0].Rate)
	assert.Zero(t, mustLoad(t, "net/net.yaml", "links.0.trace=").Links[0].Rate)
}

func TestATraceIsReadOnceAndSavedWhole(t *testing.T) {
	var lines strings.Builder
	for i := range 1000 {
		fmt.Fprintln(&lines, i*i/100)
	}
	path := writeTrace(t, filepath.Join(t.TempDir(), "lte.down"), lines.String())
	o := Options{Set: []string{"links.*.trace=" + path}}.KeepTraces()
	first, err := Load("line", o)
	require.NoError(t, err)
	require.NoError(t, os.Remove(path))
	second, err := Load("line", o.With("--seed 2", "seed=2"))
	require.NoError(t, err)
	assert.Same(t, first.Links[0].Trace, second.Links[1].Trace)
	assert.Equal(t, 1, strings.Count(savedText(t, first), "packed/"))
	assertRoundTrip(t, first)
}

func TestCapacitiesFollowATracesMeanRate(t *testing.T) {
	const trace = `{rows: "time,rate\n0,180Mbit\n1s,0\n2s"}`
	got := mustParse(t, "net", twoPaths("90Mbit", "90Mbit", "10Mbit", "10Mbit"), Options{Set: []string{"links.0.trace=" + trace}})
	assert.Equal(t, capacities(mustParse(t, "net", twoPaths("90Mbit", "90Mbit", "10Mbit", "10Mbit"), Options{})), capacities(got))
	assert.Contains(t, allNotes(got), "ignored the rate of 1 link, since a trace gives it")
	assert.Contains(t, allNotes(got), "repeats after 2 s; capacities and the plan take its means: 90 Mbit/s")
}

func TestKeysOfFormat3ThatAreRefused(t *testing.T) {
	for sets, want := range map[string]string{
		"hold=12.5":                      "hold is 12.5, but a share lies between 0 and 1",
		"hold=99% impairment=below-quic": "hold is 99%, but below QUIC",
		"links.0.trace=missing":          "there is no file missing",
		"links.0.trace=testdata":         "is not a regular file",
		"links.0.trace=[a]":              "must be a single value",
		"links.0.trace.name=a":           "has no rows",
		`links.0.trace.rows="5\n3"`:      "links.0.trace cannot be used: rows:2: the time goes backwards",
		`links.0.trace.rows=5 links.0.changes.at.after=1s links.0.changes.loss=1%`: "stands in place of changes",
		`links.0.trace.rows="time,delay\n0,9ms\n1s,1ms\n2s" links.0.jitter=2ms`:    "leaves a link whose jitter is 2ms, but the delay of 1ms",
		`links.0.trace.rows="time,loss\n0,1%\n9s,90%\n10s" links.0.burst=2`:        "leaves a link whose burst is 2",
	} {
		_, err := Load("line", Options{Set: strings.Fields(sets)})
		assert.ErrorContains(t, err, want, sets)
	}
}

func TestLiftingARateGetsANote(t *testing.T) {
	got := mustLoad(t, "line", "links.0.rate=1Mbit", "links.0.changes={at: {after: 1s}, rate: 0}")
	assert.Contains(t, allNotes(got), "rate: 0 in the changes of 1 link lifts the limit")
}

func BenchmarkLoadAMillionLines(b *testing.B) {
	for name, line := range map[string]func(i int) string{
		"mahimahi": func(i int) string { return fmt.Sprintln(i + i/3) },
		"table": func(i int) string {
			if i == 0 {
				return "time (s),rate (Mbit),delay (ms),loss (%)\n"
			}
			return fmt.Sprintf("%.3f,%.2f,%.1f,%.1f\n", float64(i)/1000, float64(i*7919%5000)/100, float64(i*31%400)/10, float64(i%20)/10)
		},
	} {
		var text strings.Builder
		for i := range 1_000_000 {
			text.WriteString(line(i))
		}
		o := Options{Set: []string{"links.*.trace=" + writeTrace(b, filepath.Join(b.TempDir(), name), text.String())}}
		network, err := Load("line", o)
		require.NoError(b, err)
		saved, err := network.YAML()
		require.NoError(b, err)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := Load("line", o)
				require.NoError(b, err)
			}
		})
		b.Run(name+"/saved", func(b *testing.B) {
			for b.Loop() {
				_, err := Parse("saved", saved, Options{})
				require.NoError(b, err)
			}
			b.ReportMetric(float64(len(saved)), "saved-bytes")
		})
	}
}

func TestACodeIsSafeOnlyForATracesWorstLoss(t *testing.T) {
	trace := func(worst string) string {
		return `links.0.trace={rows: "time,loss\n0s,0\n9s,` + worst + `\n10s,0\n"}`
	}
	traced := mustPlan(t, "line", "code=", trace("20%"))
	assert.Equal(t, mustPlan(t, "line", "code=", "links.0.loss=20%").Code, traced.Code)
	atMean := mustPlan(t, "line", "code=", "links.0.loss=2%")
	assert.False(t, mustPlan(t, "line", "code="+atMean.Code.String(), trace("20%")).Safe)
	assert.Equal(t, atMean.Sinks[0].Typical,
		mustPlan(t, "line", "code="+atMean.Code.String(), trace("20%")).Sinks[0].Typical)

	cut := mustPlan(t, "line", "code=", trace("100%"))
	assert.Equal(t, mustPlan(t, "line", "code=", "links.0.loss=10%").Code, cut.Code)
	assert.Contains(t, strings.Join(cut.Topology.Notes, "\n"), "safe only while nothing is down or changed")
}
