package emulation_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/topology"
)

// steadyNetwork returns a network in which chance has no say in the times, and whose code needs one packet of a shot.
func (d dice) steadyNetwork() string {
	var nodes, links strings.Builder
	relays, sinks := 1+d.IntN(6), 1+d.IntN(2)
	for to := 1; to <= relays+sinks; to++ {
		keys := "role: sink"
		if to <= relays {
			keys = d.maybe(4, "attack: {kind: "+d.pick("lag, delay: 300us", "mute", "stall", "garble")+"}")
		}
		fmt.Fprintf(&nodes, "  n%d: {%s}\n", to, keys)
		earlier := d.Perm(min(to, relays+1))
		for _, from := range earlier[:min(len(earlier), 1+d.IntN(3))] {
			fmt.Fprintf(&links, "  - {from: n%d, to: n%d, capacity: %d, rate: %s, delay: %dms}\n",
				from, to, 3+d.IntN(12), d.pick("1Mbit", "2Mbit", "10Mbit"), d.IntN(4))
		}
	}
	scheme := "hold: " + d.pick("0", "10%", "25%", "60%") + "\ngrace: 30ms\n" +
		d.pick("", "load: 70%\n") + d.pick("", "recoding: false\n")
	return fmt.Sprintf("%scode: {m: 17, s: 8, nt: [6, 9], k: 2}\nnodes:\n  n0: {role: source}\n%slinks:\n%s",
		scheme, &nodes, &links)
}

func TestThePlanHasTheLatencyOfRelaysThatSendOnTheFly(t *testing.T) {
	skipIfShort(t)
	compared := 0
	for seed := range uint64(80) {
		text := dice{rand.New(rand.NewPCG(seed, 2))}.steadyNetwork()
		network, err := topology.Parse("test.yaml", []byte(text), topology.Options{})
		require.NoError(t, err, text)
		r := try(t, network, virtual(20))
		for name, planned := range network.Timing().Latency {
			if got := r.Sinks[name].Latency; got != nil {
				assert.InDelta(t, got.P50, planned.Seconds(), 1e-6, "%s in\n%s", name, text)
				compared++
			}
		}
	}
	assert.Greater(t, compared, 80)
}
