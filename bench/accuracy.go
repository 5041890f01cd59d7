package main

import (
	"fmt"
	"math"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// A run sends for streamSeconds, but at least fewestCodewords.
const streamSeconds, fewestCodewords = 3, 8

// runPaced gives a shipped topology a rate and a delay on every link, and lets no relay die.
func (l lab) runPaced(name, rate, delay string, sets ...string) (outcome, error) {
	sets = append([]string{"links.*.rate=" + rate, "links.*.delay=" + delay, "nodes.*.dies="}, sets...)
	network, err := topology.Load(name, topology.Options{Set: sets})
	if err != nil {
		return outcome{}, err
	}
	codewords := max(fewestCodewords, int(streamSeconds/network.Timing().Interval))
	return l.run(network, emulation.Options{Codewords: codewords})
}

// printAccuracy prints in Markdown how near real processes come to the plan, and what a disruptive relay costs a file.
func (l lab) printAccuracy() error {
	fmt.Println("| Network | Rate | Delay | Planned goodput | Measured | Planned latency | Measured | Retransmitted |")
	fmt.Println("| --- | --- | --- | --- | --- | --- | --- | --- |")
	for _, name := range []string{"line", "diamond", "butterfly"} {
		for _, link := range [][2]string{{"1Mbit", "1ms"}, {"1Mbit", "250ms"}, {"10Mbit", "10ms"}, {"100Mbit", "1ms"}, {"100Mbit", "250ms"}} {
			s, err := l.runPaced(name, link[0], link[1])
			if err != nil {
				return err
			}
			var planned report.Sink
			var goodput, latency float64
			for _, sink := range s.Sinks {
				planned = sink // the sinks of these networks are alike
				goodput = further(goodput, *sink.SteadyGoodput / *sink.PredictedGoodput - 1)
				latency = further(latency, sink.Latency.P50-*sink.PredictedLatency)
			}
			var resent int64
			for _, link := range s.Links {
				resent += link.RetransmittedBytes
			}
			fmt.Printf("| %s | %s | %s | %s/s | %+.2f%% | %s | %+.1f ms | %s |\n", name, link[0], link[1],
				human.Bytes(*planned.PredictedGoodput), 100*goodput, human.Seconds(*planned.PredictedLatency), 1000*latency, human.Bytes(resent))
		}
	}
	return l.printDisruptions()
}

func further(a, b float64) float64 {
	if math.Abs(a) > math.Abs(b) {
		return a
	}
	return b
}

func (l lab) printDisruptions() error {
	fmt.Println("\n| Attack of `a` | Decoded | Later by |\n| --- | --- | --- |")
	calm, err := l.runPaced("diamond", "10Mbit", "10ms")
	if err != nil {
		return err
	}
	for _, attack := range []string{"{kind: mute}", "{kind: lag, delay: 300ms}", "{kind: stall}", "{kind: garble}", "{kind: flood}"} {
		s, err := l.runPaced("diamond", "10Mbit", "10ms", "nodes.a.attack="+attack)
		if err != nil {
			return err
		}
		fmt.Printf("| `%s` | %d of %d | %.0f ms |\n", attack, s.Sinks["t"].Decoded, s.Codewords, 1000*(s.Seconds-calm.Seconds))
	}
	return nil
}
