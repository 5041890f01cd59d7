package topology

import (
	"cmp"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
)

// A Stage holds the due times from a moment on. Each link counts with the worst
// that it has been so far, since the backlog of a slow spell outlasts it.
type Stage struct {
	From Moment
	// Due is how long after a shot has left the source each node has all of it,
	// at the latest, and Close when the node stops waiting. Close is nil unless paced.
	Due, Close map[string]time.Duration
	// Back is how long each node's request takes to the source.
	Back map[string]time.Duration
}

const (
	// graceUsed leaves the rest of the grace to the machine, which wakes late.
	graceUsed = 0.95
	// Beyond mostStages of a kind, changes that follow each other share a stage.
	mostStages = 64
)

func (m *timeModel) setStages() {
	var byCodeword, byTime []Moment
	for _, hop := range m.hops {
		for _, c := range hop.Changes {
			switch {
			case c.Rate == nil && c.Delay == nil && c.Jitter == nil:
			case c.At.After > 0:
				byTime = append(byTime, c.At)
			case c.At.Codeword > 0:
				byCodeword = append(byCodeword, c.At)
			}
		}
	}
	m.Stage = m.stage(Moment{}, instant{}.reached)
	for _, moments := range [][]Moment{byCodeword, byTime} {
		slices.SortFunc(moments, func(a, b Moment) int {
			return cmp.Or(cmp.Compare(a.Codeword, b.Codeword), cmp.Compare(a.After, b.After))
		})
		moments = slices.Compact(moments)
		for group := range slices.Chunk(moments, max(1, (len(moments)+mostStages-1)/mostStages)) {
			// How codewords and time line up is not known, so all of the other kind may have come.
			last := group[len(group)-1]
			m.Later = append(m.Later, m.stage(group[0], func(at Moment) bool {
				return (at.After > 0) != (last.After > 0) || !at.mayFollow(last)
			}))
		}
	}
}

// stage takes the longest path. A node that has waited must still be in time for
// the next, so the grace grows with depth.
func (m *timeModel) stage(from Moment, hasCome func(Moment) bool) Stage {
	due, back, depth := make([]time.Duration, len(m.Nodes)), make([]time.Duration, len(m.Nodes)), make([]int, len(m.Nodes))
	for _, hop := range m.hops {
		bytes := hop.packets * slices.Max(m.PacketBytes)
		sending, delay, jitter := nettime.Transmission(bytes, hop.Rate), hop.Delay, hop.Jitter
		for _, c := range hop.Changes {
			if hasCome(c.At) {
				sending = max(sending, nettime.Transmission(bytes, valueOr(c.Rate, hop.Rate)))
				delay, jitter = max(delay, valueOr(c.Delay, 0)), max(jitter, valueOr(c.Jitter, 0))
			}
		}
		due[hop.to] = max(due[hop.to], nettime.Add(due[hop.from], nettime.Round(sending)+delay+jitter))
		back[hop.to] = max(back[hop.to], nettime.Add(back[hop.from], delay+jitter))
		depth[hop.to] = max(depth[hop.to], depth[hop.from]+1)
	}
	s := Stage{From: from, Due: map[string]time.Duration{}, Back: map[string]time.Duration{}}
	if m.Paced {
		s.Close = map[string]time.Duration{}
	}
	deepest := float64(max(1, slices.Max(depth)))
	for i, node := range m.Nodes {
		if s.Due[node.Name], s.Back[node.Name] = due[i], back[i]; m.Paced {
			s.Close[node.Name] = nettime.Add(due[i], nettime.Round(graceUsed*float64(m.Timing.Grace)*float64(depth[i])/deepest))
		}
	}
	return s
}
