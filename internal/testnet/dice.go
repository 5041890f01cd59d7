package testnet

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Dice draw topology files, with attacks and faults of every kind.
type Dice struct{ *rand.Rand }

// Pick returns one of the choices.
func (d Dice) Pick(choices ...string) string { return choices[d.IntN(len(choices))] }

// Maybe returns the text once in so many times.
func (d Dice) Maybe(times int, text string) string {
	if d.IntN(times) > 0 {
		return ""
	}
	return text + ", "
}

func (d Dice) moment() int { return d.IntN(8) }

// period returns two keys with moments, by codeword or, if times are the network's, perhaps by time.
func (d Dice) period(first, second string, isTimed bool) string {
	start, length := d.moment(), 1+d.IntN(4)
	if isTimed && d.IntN(2) == 0 {
		return fmt.Sprintf("%s: {after: %dms}, %s: {after: %dms}", first, 1+3*start, second, 1+3*(start+length))
	}
	return fmt.Sprintf("%s: {codeword: %d}, %s: {codeword: %d}", first, start, second, start+length)
}

func (d Dice) attack(isPaced bool) string {
	kind := d.Pick("inject", "drop", "pollute", "aligned", "forge", "replay", "flood", "garble", "mute", "lag", "stall")
	size := fmt.Sprintf("dimensions: %d, ", 1+d.IntN(4))
	switch kind {
	case "mute", "stall":
		size = ""
	case "lag":
		size = "delay: " + d.Pick("100us", "2ms", "20ms") + ", "
	}
	return "{" + size + d.Maybe(3, "shots: [0]") + d.Maybe(2, "probability: 0.3") + d.Maybe(4, d.period("from", "until", isPaced)) + "kind: " + kind + "}"
}

func (d Dice) link(from, to int, isPaced bool) string {
	change := fmt.Sprintf("changes: [{at: {codeword: %d}, %s}]", d.moment(), d.Pick("loss: 10%", "delay: 8ms", "rate: 3Mbit"))
	return fmt.Sprintf("  - {%s%s%s%s%s from: n%d, to: n%d, capacity: %d}\n",
		d.Maybe(4, d.Pick("loss: 5%", "loss: 20%, burst: 3", "loss: 100%")), d.Maybe(6, "delay: 3ms, jitter: 1ms"), d.Maybe(8, "rate: 20Mbit"),
		d.Maybe(8, "outage: {"+d.period("from", "until", isPaced)+"}"), d.Maybe(8, change), from, to, 6+d.IntN(5))
}

// scheme returns the top-level keys that say how the nodes code, pace and repair.
func (d Dice) scheme(isPaced bool) string {
	keys := d.Pick("load: max\n", "")
	if isPaced {
		keys = "load: 2Mbit\n" + d.Pick("", "arrivals: poisson\n") + "grace: " + d.Pick("1ms", "30ms") + "\n"
	}
	return keys + d.Pick("", "", "recoding: false\n") + d.Pick("", "repair: incremental\n") + d.Pick("", "", "", "", "radius: half\n") +
		d.Pick("", "", "check: {symbols: 8}\n", "check: {symbols: 6, at: relays}\n", "check: {symbols: 1}\n") +
		d.Pick("", "", "", "adversaries: {count: 1, attack: "+d.attack(isPaced)+"}\n")
}

// Network returns an acyclic network, some of whose relays lead nowhere.
func (d Dice) Network() string {
	var nodes, links strings.Builder
	relays, sinks, isPaced := 1+d.IntN(7), 1+d.IntN(3), d.IntN(2) == 0
	nodes.WriteString("  n0: {role: source}\n")
	for to := 1; to <= relays+sinks; to++ {
		keys := "role: sink"
		if to <= relays {
			keys = d.Maybe(3, "attack: ["+d.Maybe(3, d.attack(isPaced))+d.attack(isPaced)+"]") +
				d.Maybe(6, d.Pick(fmt.Sprintf("dies: {codeword: %d}", d.moment()), d.period("dies", "returns", isPaced)))
		}
		fmt.Fprintf(&nodes, "  n%d: {%s}\n", to, keys)
		earlier := d.Perm(min(to, relays+1))
		for _, from := range earlier[:min(len(earlier), 1+d.IntN(3))] {
			links.WriteString(d.link(from, to, isPaced))
		}
	}
	return d.scheme(isPaced) + fmt.Sprintf("seed: %d\nretries: %d\nwindow: %d\ndecoder: %s\ncode: %s\nnodes:\n%slinks:\n%s",
		d.Uint32(), d.IntN(4), d.IntN(3), d.Pick("lo", "lo", "unique", "list"), d.Pick(
			"{q: 256, m: 17, s: 4, shots: 3, nt: 6, k: 10}",
			"{q: 256, m: 5, s: 6, nt: [5, 3, 4], k: 6}",
			"{q: 256, m: 8, s: 2, shots: 2, nt: 6, k: 12}",
			"{q: 7, m: 6, s: 3, shots: 3, nt: 6, k: [8, 9, 10]}",
			"{q: 256, m: 3, s: 2, shots: 4, nt: 3, k: 7, complementary: true}",
		), &nodes, &links)
}
