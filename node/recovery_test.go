package node

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

const pathCodewords = 200

// paths returns the configs of a source, a sink, and a path of 2 ms links through each relay.
// A codeword falls due every 10 ms, so the stream lasts 2 s.
func paths(t *testing.T, keys string, relays ...string) map[string]*nodeconfig.Config {
	link := func(from, to string) string {
		return fmt.Sprintf("{link: {from: %s, to: %s, capacity: 6, delay: 2ms}},", from, to)
	}
	node := func(name string, role topology.Role, in, out string) *nodeconfig.Config {
		return fixtureConfig(t, fmt.Sprintf("node: {name: %s, role: %s}\nincoming: [%s]\noutgoing: [%s]\npayload: {size: %d}\n"+
			"pace: {interval_seconds: 0.01, close: 100ms, round_trip: 8ms}\n%s", name, role, in, out, pathCodewords*fixturePayload, keys))
	}
	configs, first, last := map[string]*nodeconfig.Config{}, "", ""
	for _, name := range relays {
		configs[name] = node(name, topology.Relay, link("s", name), link(name, "t"))
		first, last = first+link("s", name), last+link(name, "t")
	}
	configs["s"], configs["t"] = node("s", topology.Source, "", first), node("t", topology.Sink, last, "")
	return configs
}

// interrupt runs a network, kills one node for a while, and returns the nodes' last reports.
func interrupt(t *testing.T, configs map[string]*nodeconfig.Config, victim string, at, lasting time.Duration) map[string]rundir.Report {
	var board switchboard
	kills, waits, reports := map[string]func(){}, map[string]func() rundir.Report{}, map[string]rundir.Report{}
	for name, c := range configs {
		kills[name], waits[name] = board.start(t, c)
	}
	time.Sleep(at)
	kills[victim]()
	waits[victim]()
	if lasting > 0 {
		time.Sleep(lasting)
		_, waits[victim] = board.start(t, configs[victim])
	}
	for name, wait := range waits {
		reports[name] = wait()
	}
	return reports
}

func TestRepairFillsTheGapOfARestartOnTheOnlyPath(t *testing.T) {
	for _, repair := range []string{"", "repair: {batch: 2, in_flight: 8, cut: 6}"} {
		for _, at := range []time.Duration{505 * time.Millisecond, 1805 * time.Millisecond} { // the second covers the end
			synctest.Test(t, func(t *testing.T) {
				reports := interrupt(t, paths(t, "retries: 1\nsinks: 1\n"+repair, "a"), "a", at, 700*time.Millisecond)
				assert.True(t, reports["a"].JoinedLate)
				assert.Equal(t, rundir.Finished, reports["t"].End)
				assert.EqualValues(t, pathCodewords*fixturePayload, reports["t"].Sink.Bytes, "%s at %v", repair, at)
			})
		}
	}
}

func TestADeadRelayThatNoSinkNeedsDoesNotDelayTheEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		reports := interrupt(t, paths(t, "retries: 1\nsinks: 1", "a", "b"), "a", time.Second, 0)
		assert.EqualValues(t, pathCodewords, reports["s"].Rounds)
		assert.Less(t, time.Since(start), 2100*time.Millisecond)
	})
}

func TestTheSourceGivesUpASinkThatStaysAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		interrupt(t, paths(t, "retries: 1\nsinks: 1", "a"), "t", 1900*time.Millisecond, 0)
		assert.InDelta(t, 2+3, time.Since(start).Seconds(), 0.2, "the stream, and rejoin")
	})
}

func TestARestartedSourceEndsTheRunAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		reports := interrupt(t, paths(t, "", "a", "b"), "s", time.Second, 500*time.Millisecond)
		for _, name := range []string{"a", "b", "t"} {
			assert.True(t, reports[name].SawSourceRestart, name)
		}
		assert.Less(t, time.Since(start), 1500*time.Millisecond+3100*time.Millisecond, "the source may wait for rejoin")
	})
}

func TestLatencyReturnsAfterARestartWithoutASharedClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		configs := paths(t, "shared_clock: false", "a", "b")
		interrupt(t, configs, "a", 505*time.Millisecond, 700*time.Millisecond)
		sent, err := configs["s"].Results.ReadJournal("s")
		require.NoError(t, err)
		decoded, err := configs["t"].Results.ReadJournal("t")
		require.NoError(t, err)
		const last = pathCodewords - 1
		assert.Equal(t, 4*time.Millisecond, time.Duration(decoded[last].UnixNano-sent[last].UnixNano))
	})
}
