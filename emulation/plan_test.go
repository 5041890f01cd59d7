package emulation_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/stats"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

func (d dice) pacedAttack() string {
	kind := d.pick("inject", "drop", "pollute", "aligned", "forge", "replay", "flood",
		"garble", "mute", "lag", "lag", "stall")
	size := fmt.Sprintf("dimensions: %d, ", 1+d.IntN(3))
	switch kind {
	case "mute", "stall":
		size = ""
	case "lag":
		size = "delay: " + d.pick("100us", "2ms", "20ms", "100ms") + ", "
	}
	when := d.maybe(4, "shots: [0]") + d.pick("", "probability: 30%, ", "probability: 2%, ") +
		d.maybe(12, d.pick("from: {codeword: 5}", "until: {codeword: 5}"))
	return "{" + size + when + "kind: " + kind + "}"
}

func (d dice) pacedLink(from, to int) string {
	loss := d.pick("loss: 1%", "loss: 5%", "loss: 15%", "loss: 10%, burst: 4", "loss: 3%, burst: 100")
	schedule := d.pick("outage: {from: {codeword: 3}, until: {codeword: 9}}",
		"changes: [{at: {codeword: 5}, "+d.pick("loss: 10%", "delay: 8ms", "rate: 500kbit")+"}]")
	return fmt.Sprintf("  - {%s%s%sfrom: n%d, to: n%d, capacity: %d, rate: %s}\n",
		d.maybe(3, loss), d.maybe(3, d.pick("delay: 3ms, jitter: 1ms", "delay: 20ms")), d.maybe(40, schedule),
		from, to, 4+d.IntN(6), d.pick("1Mbit", "2Mbit", "10Mbit"))
}

// pacedNetwork returns a network whose links have rates, with a code that has little to spare.
func (d dice) pacedNetwork() string {
	var nodes, links strings.Builder
	relays, sinks := 1+d.IntN(6), 1+d.IntN(3)
	for to := 1; to <= relays+sinks; to++ {
		keys := "role: sink"
		if to <= relays {
			keys = d.maybe(3, "attack: ["+d.maybe(4, d.pacedAttack())+d.pacedAttack()+"]") +
				d.maybe(25, "dies: {codeword: 4}"+d.pick("", ", returns: {codeword: 8}"))
		}
		fmt.Fprintf(&nodes, "  n%d: {%s}\n", to, keys)
		earlier := d.Perm(min(to, relays+1))
		for _, from := range earlier[:min(len(earlier), 1+d.IntN(3))] {
			links.WriteString(d.pacedLink(from, to))
		}
	}
	scheme := d.pick("", "", "load: max\n", "load: 70%\n", "load: 60%\narrivals: poisson\n", "load: 400kbit\n") +
		d.pick("", "grace: 30ms\n") + d.pick("", "", "recoding: false\n") + d.pick("", "", "", "", "radius: half\n") +
		d.pick("", "", "retries: 1\n", "retries: 3\n",
			"retries: 1\nrepair: incremental\n", "retries: 4\nrepair: incremental\n") +
		d.pick("", "", "", "check: {symbols: 4}\n", "check: {symbols: 4, at: relays}\n")
	code := d.pick(
		fmt.Sprintf("{m: 17, s: 4, shots: 3, nt: 6, k: %d}", 12+d.IntN(7)),
		fmt.Sprintf("{m: 15, s: 4, shots: 2, nt: 8, k: %d}", 10+d.IntN(7)),
		fmt.Sprintf("{m: 5, s: 12, nt: [5, 3, 4], k: %d}", 8+d.IntN(5)),
		fmt.Sprintf("{q: 16, m: 4, s: 4, shots: 2, nt: 4, k: %d}", 5+d.IntN(4)))
	return fmt.Sprintf("%sseed: %d\n%scode: %s\nnodes:\n  n0: {role: source}\n%slinks:\n%s",
		scheme, d.Uint32(), d.pick("", "", "hold: 0\n", "hold: 12.5%\n", "hold: 40%\n"), code, &nodes, &links)
}

// A score counts the sinks by how one of the plan's figures stood to their runs.
type score struct{ matched, missed, withheld int }

// add describes a miss.
func (s *score) add(figure string, planned, measured float64, matches bool) string {
	if matches {
		s.matched++
		return ""
	}
	s.missed++
	return fmt.Sprintf("%s: %.4g for %.4g\n", figure, planned, measured)
}

func isNear(planned, measured float64) bool { return math.Abs(planned-measured) <= 0.05*measured }

// goodputMatches allows the goodput the interval that the run has for the share that it delivers.
func goodputMatches(planned, offered float64, got report.Sink, codewords int, retries bool) bool {
	low, high := 1-got.FailureRate.High, 1-got.FailureRate.Low
	if retries {
		low, high = stats.Proportion(int64(got.Decoded), int64(codewords))
	}
	if got.SteadyGoodput == nil || *got.SteadyGoodput == 0 {
		return planned <= high*offered
	}
	ifAllCame := *got.SteadyGoodput * float64(codewords) / float64(got.Decoded)
	return isNear(planned, *got.SteadyGoodput) || low*ifAllCame <= planned && planned <= high*ifAllCame
}

func TestRandomNetworksRunAsPlanned(t *testing.T) {
	skipIfShort(t)
	const codewords = 3000
	var goodput, failures, latency score
	for seed := range *soak / 5 {
		d := dice{rand.New(rand.NewPCG(seed, 1))}
		var text string
		var network *topology.Topology
		for network == nil { // some keys do not go together, and some codes do not fit
			text = d.pacedNetwork()
			network, _ = topology.Parse("test.yaml", []byte(text), topology.Options{})
		}
		forecast, err := network.Forecast()
		require.NoError(t, err)
		r, misses := try(t, network, virtual(codewords)), ""
		for _, plan := range forecast.Sinks {
			got := r.Sinks[plan.Name]
			if plan.Goodput == nil {
				goodput.withheld++
				assert.NotEmpty(t, plan.WhyNoGoodput, text)
			} else {
				matches := goodputMatches(*plan.Goodput, network.Timing().Offered, got, codewords, network.Retries > 0)
				misses += goodput.add(plan.Name+"'s goodput", *plan.Goodput, *cmp.Or(got.SteadyGoodput, new(0.0)), matches)
			}
			// The typical case leaves out what a schedule changes, and lags that have yet to add up.
			if !strings.Contains(text, "codeword:") && !strings.Contains(plan.WhyNoGoodput, "add up") {
				rate, planned := got.FailureRate, plan.Typical.Failure
				matches := isNear(planned, rate.Value) || rate.Low <= planned && planned <= rate.High
				misses += failures.add(plan.Name+"'s failures", planned, rate.Value, matches)
			}
			if plan.Latency == nil {
				latency.withheld++
				assert.NotEmpty(t, plan.WhyNoLatency, text)
			} else if median := got.Latency; median != nil {
				misses += latency.add(plan.Name+"'s latency", *plan.Latency, median.P50, isNear(*plan.Latency, median.P50))
			}
		}
		if misses != "" {
			t.Logf("seed %d plans\n%sin\n%s", seed, misses, text)
		}
	}
	t.Logf("goodput %+v, failures %+v, latency %+v", goodput, failures, latency)
	sinks := goodput.matched + goodput.missed + goodput.withheld
	assert.LessOrEqual(t, goodput.missed, sinks*3/100)
	assert.LessOrEqual(t, failures.missed, 1+sinks*3/100)
	assert.LessOrEqual(t, latency.missed, 5+sinks*3/100, "the sinks of a network share the luck of its arrivals")
	assert.LessOrEqual(t, goodput.withheld, sinks/8, "a figure is seldom withheld")
}
