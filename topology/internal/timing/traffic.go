package timing

import (
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
)

// Traffic is a stream of codewords on a network whose relays may hold them up.
type Traffic struct {
	Network
	Deadlines
	// Interval is the mean seconds between two new codewords.
	Interval float64
	Poisson  bool
	// Relays is by node.
	Relays []Relay
}

// A Relay says how a node departs from sending each shot as soon as it has it.
type Relay struct {
	Holdups []Holdup
	// A mute relay sends nothing, and is waited for. One that has left is not.
	IsMute, HasLeft bool
	// IsEmpty means that its shots never hold packets. They take no time on a link, unless it mixes under a Hold.
	// One that Garbles takes no turns even then.
	IsEmpty, Garbles bool
	// WaitsForWholeShots exempts it from the Hold.
	WaitsForWholeShots bool
}

// A Holdup delays a relay by chance, in the listed shots or else in all. The
// shots behind it wait too. A Delay of nettime.Never is a stall, which loses
// the shot and delays no other.
type Holdup struct {
	Delay       time.Duration
	Probability float64
	Shots       []int
}

func (h Holdup) chanceIn(shot int) float64 {
	if h.Shots != nil && !slices.Contains(h.Shots, shot) {
		return 0
	}
	return h.Probability
}

// Lag returns the mean seconds that a node's holdups add up to in a codeword.
func (t *Traffic) Lag(node int) (seconds float64) {
	for shot := range t.PacketBytes {
		lag, sends := 0.0, 1.0
		for _, h := range t.Relays[node].Holdups {
			if h.Delay == nettime.Never {
				sends *= 1 - h.chanceIn(shot)
			} else {
				lag += h.Delay.Seconds() * h.chanceIn(shot)
			}
		}
		seconds += sends * lag
	}
	return seconds
}

// LongestLags returns for each node the longest Lag of the relays that it waits
// for. Without deadlines it can have no codewords closer together than that.
func (t *Traffic) LongestLags() []float64 {
	longest := make([]float64, t.Nodes)
	for _, hop := range t.Hops {
		sender := t.Relays[hop.From]
		neverEnds := slices.ContainsFunc(sender.Holdups, func(h Holdup) bool {
			return h.Delay == nettime.Never && h.Probability == 1 && h.Shots == nil
		})
		if !sender.IsMute && !sender.HasLeft && !neverEnds {
			longest[hop.To] = max(longest[hop.To], longest[hop.From], t.Lag(hop.From))
		}
	}
	return longest
}

// FallsBehind says whether a node's lags add up to more than the time between
// codewords. Its backlog then grows without end, and all its shots come too late.
func (t *Traffic) FallsBehind(node int) bool { return t.Lag(node) > t.Interval }

// Slacks returns how late each node may be without losing a shot on any link.
func (t *Traffic) Slacks() []time.Duration {
	slacks := slices.Repeat([]time.Duration{nettime.Never}, t.Nodes)
	for _, hop := range t.Hops {
		slacks[hop.From] = min(slacks[hop.From], t.Close[hop.To]-t.Due[hop.To])
	}
	return slacks
}

// CodewordsInTime returns about how many codewords pass until all the shots of a
// node that FallsBehind come too late.
func (t *Traffic) CodewordsInTime(node int) float64 {
	var closes time.Duration
	for _, hop := range t.Hops {
		if hop.From == node {
			closes = max(closes, t.Close[hop.To]-hop.Delay)
		}
	}
	return (closes - t.Due[node]).Seconds() / (t.Lag(node) - t.Interval)
}

// Codewords returns how many codewords a Stream sends in so many steps, each of
// which takes one shot, or under a Hold a few packets, over one link in a few dozen nanoseconds.
func (t *Traffic) Codewords(steps int) int {
	const turnsPerStep = 4
	perShot := len(t.Hops)
	if t.Hold != nil {
		for _, hop := range t.Hops {
			perShot += hop.Packets / turnsPerStep
		}
	}
	return steps / max(1, perShot*len(t.PacketBytes))
}

// A Lateness is what the holdups come to at a node in the long run.
type Lateness struct {
	// Share is that of its shots which some neighbour closes without them.
	Share float64
	// MeanLatency is in seconds, from when a codeword falls due until the node has it.
	MeanLatency float64
}

// Lateness follows a stream for a few hundredths of a second, and is by node.
func (t *Traffic) Lateness() []Lateness {
	const steps = 1 << 20
	s, codewords := t.NewStream(), max(1, t.Codewords(steps))
	all, lateShots := make([]Lateness, t.Nodes), make([]int, t.Nodes)
	for range codewords {
		due := s.Admit()
		for shot := range t.PacketBytes {
			s.Send(shot, 1, 1)
			for i, hop := range s.Late {
				if i == 0 || s.Late[i-1].From != hop.From {
					lateShots[hop.From]++
				}
			}
		}
		for node, ready := range s.ready {
			all[node].MeanLatency += (ready - due).Seconds() / float64(codewords)
		}
	}
	for node, late := range lateShots {
		all[node].Share = float64(late) / float64(codewords*len(t.PacketBytes))
	}
	return all
}

// MedianLatencies returns each node's median time from when a codeword falls due
// until it has the last shot. It sends the codewords evenly, and adds the median
// wait that Poisson arrivals have at the source.
func (t *Traffic) MedianLatencies() []time.Duration {
	const steady, jittery, steps = 3, 4001, 4_000_000
	codewords := steady
	if slices.ContainsFunc(t.Hops, func(hop Hop) bool { return hop.Jitter > 0 }) {
		codewords = max(steady, min(jittery, t.Codewords(steps)))
	}
	s, latencies := t.NewStream(), make([][]time.Duration, t.Nodes)
	s.table.Poisson = false
	for range codewords {
		due := s.SendCodeword()
		for node, ready := range s.ready {
			latencies[node] = append(latencies[node], ready-due)
		}
	}
	var wait time.Duration
	if period := t.Period(); t.Poisson && period < t.Interval {
		wait = nettime.Round(1e9 * period * nettime.MedianWait(period/t.Interval))
	}
	medians := make([]time.Duration, t.Nodes)
	for node, all := range latencies {
		slices.Sort(all)
		medians[node] = nettime.Add(wait, all[codewords/2])
	}
	return medians
}
