package transport

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// watch times the silence of all of an endpoint's peers. It adds up ticks
// instead of reading the clock, so time in which this process did not run, and
// could not have heard anyone, is nobody's silence.
type watch struct {
	mutex       sync.Mutex
	connections []*connection
}

func (w *watch) add(c *connection) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.connections = append(w.connections, c)
}

func (w *watch) run(life context.Context, tick time.Duration) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for last := time.Now(); ; {
		select {
		case <-life.Done():
			return
		case <-ticker.C:
		}
		// A late tick shows an overloaded machine, which may be starving the peer too.
		now, passed := time.Now(), tick
		if now.Sub(last) > tick+max(tick/2, tickSlack) {
			passed = 0
		}
		last = now
		w.mutex.Lock()
		w.connections = slices.DeleteFunc(w.connections, func(c *connection) bool { return c.conn.Context().Err() != nil })
		for _, c := range w.connections {
			c.tick(passed)
		}
		w.mutex.Unlock()
	}
}

// tickSlack is a lateness that any scheduler causes.
const tickSlack = 20 * time.Millisecond

// stillness is the time for which a counter has not moved.
type stillness struct {
	count atomic.Uint64
	time  atomic.Int64
}

func (s *stillness) tick(count uint64, passed time.Duration) time.Duration {
	if count != s.count.Load() {
		s.time.Store(0)
		s.count.Store(count)
		return 0
	}
	return time.Duration(s.time.Add(int64(passed)))
}

// pulse is a connection's part of the watch.
type pulse struct {
	heard, read stillness
	// reads is odd while the stream is being read.
	reads atomic.Uint64
	// excused is added to the timeout until the peer's greeting.
	excused atomic.Int64

	hushed, beating, cut atomic.Bool
	// Only the watch uses these.
	hushedFor              time.Duration
	packetsSent, scattered uint64
}

func (c *connection) excuse(wait time.Duration) { c.excused.Store(int64(wait)) }

func (c *connection) hush() { c.hushed.Store(true) }

func (c *connection) silence() time.Duration {
	if c.conn.ConnectionStats().PacketsReceived != c.heard.count.Load() {
		return 0
	}
	return time.Duration(c.heard.time.Load())
}

// tick must not wait, because it holds up the watch.
func (c *connection) tick(passed time.Duration) {
	stats := c.conn.ConnectionStats()
	silence := c.heard.tick(stats.PacketsReceived, passed) - time.Duration(c.excused.Load())
	switch reads := c.reads.Load(); {
	case c.config.Timed && c.hushed.Load():
		// QUIC still acknowledges the peer's heartbeats, so the link is ended from here.
		c.hushedFor += passed
		silence = max(silence, c.hushedFor)
	case c.config.Timed:
		c.beatIfIdle(stats.PacketsSent)
	case !c.isUpstream() && reads%2 == 1:
		// In the first wire format, heartbeats come down the stream.
		silence = max(silence, c.read.tick(reads, passed))
	}
	if silence >= c.config.Timeout && !c.cut.Swap(true) {
		c.end(c.explainSilence())
		code := codeClosed
		if c.config.Timed {
			code = codeSilent
		}
		c.workers.Go(func() { _ = c.conn.CloseWithError(code, "") })
	}
}

// explainSilence adds the socket's error, if the peer had nothing to answer because this end cannot send.
func (c *connection) explainSilence() error {
	if c.isUpstream() {
		if unsent := c.meter.Failure(); unsent != nil {
			return fmt.Errorf("%w (%w)", ErrSilent, unsent)
		}
	}
	return ErrSilent
}

// beatIfIdle sends a mark after a tick in which the peer was sent nothing. After
// datagrams only a mark will do, because it also tells that the last were lost.
func (c *connection) beatIfIdle(packetsSent uint64) {
	idle := packetsSent == c.packetsSent
	c.packetsSent = packetsSent
	if c.scatter != nil {
		scattered := c.scatter.next.Load() + c.marks.Load()
		idle, c.scattered = scattered == c.scattered, scattered
	}
	if idle {
		c.mark()
	}
}
