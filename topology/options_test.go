package topology

import (
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnAssignmentIsNamedByItsOrigin(t *testing.T) {
	base := Options{Set: []string{"seed=2"}}.With("--seed 3", "seed=3")
	for want, o := range map[string]Options{
		`^--vary code.k=70: code.k is 70`: base.With("--vary code.k=70", "code.k=70"),
		`^the scheme: code.k is 70`:       base.With("the scheme", "code.k=70"),
		`^butterfly:\d+:\d+: after --set seed=2 --seed 3 --case one, code.k is 52.*shot$`: base.With("--case one", "code.shots=1"),
	} {
		_, err := Load("butterfly", o)
		require.Error(t, err)
		assert.Regexp(t, want, err.Error())
	}
	got, err := Load("butterfly", base)
	require.NoError(t, err)
	assert.Equal(t, uint64(3), got.Seed)
}

func TestAFilesOwnErrorIsNotBlamedOnAFlag(t *testing.T) {
	_, err := Parse("net.yaml", []byte(twoPaths("1", "0", "0", "0")), Options{Set: []string{"seed=2"}})
	assert.ErrorContains(t, err, "net.yaml:3:28: links.0.rate is 1,")
}

func TestADefaultYieldsToTheFileAndTheFlags(t *testing.T) {
	retries := func(text string, set ...string) int {
		return mustParse(t, "net.yaml", unevenRates+text, Options{Set: set}.WithDefault("compare", "retries=5")).Retries
	}
	assert.Equal(t, []int{5, 0, 1}, []int{retries(""), retries("retries: 0"), retries("", "retries=1")})
}

func TestTheAttackFlagTakesEachKindsSize(t *testing.T) {
	got := mustParse(t, "net.yaml", unevenRates, Options{Attacks: []string{"a=lag:300ms", "b=stall"}})
	assert.Equal(t, []Attack{{Kind: Lag, Delay: 300 * time.Millisecond, Probability: 1}}, got.Nodes[1].Attacks)
	assert.Equal(t, []Attack{{Kind: Stall, Probability: 1}}, got.Nodes[2].Attacks)
	_, err := Parse("net.yaml", []byte(unevenRates), Options{Attacks: []string{"a=lag"}})
	assert.ErrorContains(t, err, "has no delay; write it like a=lag:300ms")
}

func TestSetReachesASingleChange(t *testing.T) {
	for _, set := range [][]string{
		{"links.0.changes.0.at.after=1s", "links.0.changes.0.loss=1%"},
		{"links.0.changes={at: {after: 1s}, loss: 5%}", "links.0.changes.0.loss=1%"},
	} {
		assert.Equal(t, []Change{{At: Moment{After: time.Second}, Loss: new(0.01)}}, mustParse(t, "net.yaml", unevenRates, Options{Set: set}).Links[0].Changes)
	}
}

// refuseCheaply holds a refusal to a budget of allocated bytes, freed ones included.
func refuseCheaply(t *testing.T, name, text, want string) {
	t.Helper()
	data := []byte(text)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Parse(name, data, Options{})
	runtime.ReadMemStats(&after)
	assert.ErrorContains(t, err, want, "%.40s", text)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(100<<20), "%.40s", text)
}

func TestVastYAMLIsRefusedBeforeItIsParsed(t *testing.T) {
	const tooMany, tooLong = "the file holds more than 1000000 values", "lists hold more than 500000 items"
	for _, c := range []struct{ start, item, want string }{
		{"", "- 1\n", tooLong},
		{"links: [", "1,", tooLong},
		{"nodes: {", "a,", tooMany},
		{"", "a: 1\n", tooMany},
		{"", "---\n", tooLong},
		{"", "#\n", "more than 200000 lines with comments"},
	} {
		refuseCheaply(t, "net.yaml", c.start+strings.Repeat(c.item, 1_100_000), c.want)
	}
	refuseCheaply(t, "net.yaml", strings.Repeat("- 1\n", 70_000), "this holds 70000 items")
}

func TestATunnelsCodeFitsItsFlush(t *testing.T) {
	load := func(flush time.Duration, set ...string) *Topology {
		got, err := Load("butterfly", Options{Flush: &flush, Set: append(set, "links.*.rate=10Mbit")})
		require.NoError(t, err)
		return got
	}
	const tooLong = "longer than the flush"
	var carried float64
	for _, flush := range []time.Duration{5 * time.Millisecond, 10 * time.Millisecond, 50 * time.Millisecond} {
		got := load(flush, "code=")
		assert.LessOrEqual(t, got.Timing().Period, flush.Seconds())
		assert.NotContains(t, strings.Join(got.Notes, "\n"), tooLong)
		assert.Greater(t, got.Timing().Offered, carried, "a longer codeword carries more")
		carried = got.Timing().Offered
	}
	unbounded, err := Load("butterfly", Options{Set: []string{"code=", "links.*.rate=10Mbit"}})
	require.NoError(t, err)
	assert.Equal(t, unbounded.Code, load(time.Second, "code=").Code)

	shortest := load(0, "code=")
	assert.Less(t, shortest.Timing().Period, 0.005)
	assert.Contains(t, strings.Join(shortest.Notes, "\n"), tooLong)
	// 4 shots of 8 packets of 1,104 bytes.
	assert.Contains(t, strings.Join(load(10*time.Millisecond).Notes, "\n"), "a codeword takes 28.3 ms")
}

func TestATunnelRepairsIncrementally(t *testing.T) {
	tunnel := Options{Flush: new(time.Millisecond), Set: []string{"retries=2"}}
	assert.True(t, mustParse(t, "net.yaml", unevenRates, tunnel).Incremental)
	_, err := Parse("net.yaml", []byte(unevenRates+"repair: repeat"), tunnel)
	assert.ErrorContains(t, err, "repair is repeat")
}
