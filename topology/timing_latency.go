package topology

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
)

// medianLatencies sends codewords through the recurrence of package nettime,
// evenly, and adds the median wait that Poisson arrivals have at the source.
func (m *timeModel) medianLatencies() map[string]time.Duration {
	var (
		table     nettime.Timetable
		random    = rand.New(rand.NewPCG(1, 1))
		lines     = make([]nettime.Line, len(m.hops))
		lags      = m.standingLags()
		closes    = make([]time.Duration, len(m.Nodes))
		ready     = make([]time.Duration, len(m.Nodes))
		leave     = make([]time.Duration, len(m.Nodes))
		hasSent   = make([]bool, len(m.Nodes))
		cutOff    = m.cutOffByMutes()
		latencies = map[int][]time.Duration{}
	)
	for i, node := range m.Nodes {
		if closes[i] = m.Close[node.Name]; node.Role == Sink {
			latencies[i] = nil
		}
	}
	for codeword := range m.sampleSize() {
		due := table.Admit(codeword, 1e9*m.Interval)
		for shot, period := range m.shotPeriods {
			left := table.Send(period)
			clear(hasSent)
			for i, hop := range m.hops {
				if cutOff[hop.from] {
					continue
				}
				if !hasSent[hop.from] {
					leave[hop.from], hasSent[hop.from] = nettime.Add(max(left, ready[hop.from], leave[hop.from]), lags[hop.from]), true
				}
				arrival := lines[i].Carry(leave[hop.from], hop.packets*m.PacketBytes[shot], hop.Rate, nettime.Jittered(hop.Delay, hop.Jitter, random.Float64()))
				ready[hop.to] = max(ready[hop.to], min(arrival, nettime.Add(left, closes[hop.to])))
			}
		}
		for sink := range latencies {
			latencies[sink] = append(latencies[sink], ready[sink]-due)
		}
	}
	var wait time.Duration
	if m.Poisson && m.Period < m.Interval {
		wait = nettime.Round(1e9 * m.Period * nettime.MedianWait(m.Period/m.Interval))
	}
	medians := map[string]time.Duration{}
	for sink, all := range latencies {
		slices.Sort(all)
		medians[m.Nodes[sink].Name] = nettime.Add(wait, all[len(all)/2])
	}
	return medians
}

// sampleSize is the codewords that settle a median, as far as that is quick.
func (m *timeModel) sampleSize() int {
	const steady, jittery, steps = 3, 4001, 4_000_000
	if !slices.ContainsFunc(m.hops, func(hop timedHop) bool { return hop.Jitter > 0 }) {
		return steady
	}
	return max(steady, min(jittery, steps/(len(m.hops)*len(m.shotPeriods))))
}

// standingLags returns by how much each node is late in every shot.
func (m *timeModel) standingLags() []time.Duration {
	lags := make([]time.Duration, len(m.Nodes))
	for i, node := range m.Nodes {
		for _, a := range node.Attacks {
			switch {
			case !a.isConstant():
			case a.Kind == Mute || a.Kind == Stall:
				lags[i] = nettime.Never
			case a.Kind == Lag:
				lags[i] = nettime.Add(lags[i], a.Delay)
			}
		}
		if lags[i].Seconds()*float64(len(m.shotPeriods)) > m.Interval {
			lags[i] = nettime.Never // it falls ever further behind
		}
	}
	return lags
}

// cutOffByMutes finds the relays that hear nobody. They leave, and are not waited for.
func (m *timeModel) cutOffByMutes() []bool {
	cutOff := make([]bool, len(m.Nodes))
	for _, hop := range m.hops {
		cutOff[hop.to] = true
	}
	for _, hop := range m.hops {
		cutOff[hop.to] = cutOff[hop.to] && (m.Nodes[hop.from].IsAlwaysMute() || cutOff[hop.from])
	}
	return cutOff
}
