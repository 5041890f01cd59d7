package results

import (
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/stats"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// failures returns a sink's failure rate, and how far its codewords failed together.
// Both are nil if there is nothing to count.
func (r *Run) failures(sink string, codewords int) (*report.Rate, *report.Clustering) {
	var failedFirst, undelivered []bool
	// A sink that was cut off is judged on all that it should have had.
	addUnreceived := func(upTo int) {
		for !r.Interrupted && len(failedFirst) < upTo {
			failedFirst, undelivered = append(failedFirst, true), append(undelivered, true)
		}
	}
	entries := r.received[sink]
	for i, e := range entries {
		failed := e.Outcome != rundir.Decoded
		if isFirstRow(entries, i) {
			addUnreceived(e.Codeword)
			failedFirst, undelivered = append(failedFirst, failed || e.Attempt > 1), append(undelivered, failed)
		} else {
			undelivered[len(undelivered)-1] = failed
		}
	}
	addUnreceived(codewords)
	if len(failedFirst) == 0 {
		return nil, nil
	}
	tally := stats.Sequence(failedFirst)
	tally.Burst = r.bursts[sink]
	low, high := tally.Interval()
	return &report.Rate{Value: tally.Share(), Low: low, High: high}, &report.Clustering{
		FirstAttempts: tally.DesignEffect, Undelivered: stats.Sequence(undelivered).DesignEffect, Burst: tally.Burst,
	}
}

// longestBursts gives each node the largest mean length, in codewords, of the bursts on the links that lead to it.
func (r *Run) longestBursts() map[string]float64 {
	into := map[string][]int{}
	for i, link := range r.Topology.Links {
		if r.timing.Packets[i] > 0 {
			into[link.To] = append(into[link.To], i)
		}
	}
	bursts := map[string]float64{}
	for _, name := range r.Topology.Order() {
		bursts[name] = 1
		for _, i := range into[name] {
			link, packets := r.Topology.Links[i], r.timing.Packets[i]*r.Code.Shots()
			bursts[name] = max(bursts[name], bursts[link.From], burstPackets(link)/float64(packets))
		}
	}
	return bursts
}

// burstPackets is the largest mean length that a link's bursts have, before and after its changes.
func burstPackets(link topology.Link) (longest float64) {
	changes := link.Changes
	for applied := range len(changes) + 1 {
		link.Changes = changes[:applied]
		now := link.At(func(topology.Moment) bool { return true })
		if (rules.Loss{Share: now.Loss, Burst: now.Burst}).IsBursty() {
			longest = max(longest, now.Burst)
		}
	}
	return longest
}
