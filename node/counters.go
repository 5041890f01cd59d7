package node

import (
	"io"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/transport"
)

// refusal is why a node dropped something that a neighbour sent.
type refusal int

const (
	malformedFrame refusal = iota
	repeatedNumber
	futureNumber
	falseMark
	overCapacity
	refusals
)

var refusalNames = [refusals]string{"malformed_frames", "repeated_numbers", "future_numbers", "false_marks", "packets_over_capacity"}

// counters are read by other goroutines while the node runs.
type counters struct {
	rounds            atomic.Int64
	payloadBytes      atomic.Pointer[int64]
	refused           [refusals]atomic.Int64
	hasJoinedLate     atomic.Bool
	refusedHandshakes atomic.Int64
}

// lagMeter sums up by how much the machine was late.
type lagMeter struct {
	mutex      sync.Mutex
	lag        rundir.Lag
	count, sum float64
}

func (m *lagMeter) add(lag time.Duration) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.count == 0 || lag < m.lag.Least {
		m.lag.Least = lag
	}
	m.count, m.sum = m.count+1, m.sum+float64(lag)
	m.lag.Mean, m.lag.Last = time.Duration(m.sum/m.count), lag
}

func (m *lagMeter) summary() *rundir.Lag {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.count == 0 {
		return nil
	}
	return new(m.lag)
}

// refuse counts, and logs only the first of a cause so that a flood cannot fill the disk.
func (n *Node) refuse(cause refusal, count int, from string) {
	if n.refused[cause].Add(int64(count)) == int64(count) {
		n.log.Warn("refusing what a neighbour sends", zap.String("neighbour", from), zap.String("cause", refusalNames[cause]))
	}
}

// Report returns the node's counts so far. Any goroutine may call it.
func (n *Node) Report() rundir.Report {
	r := rundir.Report{
		Format: n.config.Format, Name: n.config.Node.Name, Run: n.config.RunID(), End: rundir.Running, Kernel: n.code.Field().Kernel(),
		PayloadBytes: n.payloadBytes.Load(), Rounds: n.rounds.Load(), JoinedLate: n.hasJoinedLate.Load(),
		Refused: map[string]int64{}, Incoming: map[string]rundir.Incoming{}, Outgoing: map[string]rundir.Outgoing{},
	}
	for cause, name := range refusalNames {
		if count := n.refused[cause].Load(); count > 0 {
			r.Refused[name] = count
		}
	}
	if n.endpoint != nil {
		r.Address = n.endpoint.Address()
		if count := n.endpoint.Strangers(); count > 0 {
			r.Refused["strangers"] = count
		}
	}
	for _, link := range n.in.links {
		traffic, givenUp := link.state(io.EOF)
		r.Incoming[link.name] = rundir.Incoming{
			Offered: link.offered.Load(), OfferedBytes: link.offeredBytes.Load(), Late: link.late.Load(), Absences: link.absences.Load(),
			Arrived: link.arrived.Load(), Missing: link.missing.Load(), ReturnBytes: traffic.Wire, GivenUp: givenUp,
		}
	}
	for _, link := range n.outgoing {
		traffic, givenUp := link.state(transport.ErrClosed, io.EOF)
		r.Outgoing[link.name] = rundir.Outgoing{
			Packets: link.packets.Load(), FirstBytes: link.firstBytes.Load(), RepeatBytes: link.repeatBytes.Load(),
			Dropped: link.dropped.Load(), Unanswered: link.unanswered.Load(), Traffic: rundir.Traffic(traffic), GivenUp: givenUp,
		}
	}
	if sink, ok := n.role.(*sink); ok {
		r.Sink = sink.delivery()
	}
	return r
}
