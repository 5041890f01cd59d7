package transport

import (
	"encoding/binary"
	"sync"
	"sync/atomic"
	"time"
)

// MaxDatagramPacket is the longest packet that a datagram carries on any path
// with an MTU of 1,280 or more.
const MaxDatagramPacket = 1180

const (
	// markLength makes a mark's QUIC packet long enough to draw a stateless reset.
	markLength = 24
	// firstMark is the pause after which a link that loses packets marks its last datagram.
	firstMark = 5 * time.Millisecond
)

// A datagram starts with its number. On a Timed link that number is doubled, and
// an odd one is a mark: a heartbeat, which says how many datagrams went before it.
func (c *connection) appendNumber(dst []byte, number uint64) []byte {
	if c.config.Timed {
		number *= 2
	}
	return binary.AppendUvarint(dst, number)
}

// mark sends a mark without waiting, unless the last is still held up.
func (c *connection) mark() {
	if c.beating.Swap(true) {
		return
	}
	var sent uint64
	if c.scatter != nil {
		sent = c.scatter.next.Load()
	}
	c.marks.Add(1)
	go func() {
		defer c.beating.Store(false)
		mark := make([]byte, markLength)
		binary.PutUvarint(mark, 2*sent+1)
		if c.conn.SendDatagram(mark) == nil {
			c.framing.Add(markLength)
		}
	}()
}

// scatterer sends packets as numbered datagrams, as far as it has credit.
type scatterer struct {
	*connection
	next, limit atomic.Uint64
	credited    chan struct{}

	mutex sync.Mutex
	// recent holds the last datagrams by number, for a receiver whose socket overflowed.
	recent   [burstDatagrams][]byte
	repeated atomic.Int64

	// marker marks a pause in the datagrams, and again after ever longer times.
	marker    *time.Timer
	markAfter atomic.Int64
}

func newScatterer(c *connection) *scatterer {
	s := &scatterer{connection: c, credited: make(chan struct{}, 1)}
	s.marker = time.AfterFunc(never, s.markPause)
	s.marker.Stop()
	return s
}

func (s *scatterer) credit(limit uint64) {
	s.limit.Store(limit)
	signal(s.credited)
}

func signal(changed chan<- struct{}) {
	select {
	case changed <- struct{}{}:
	default:
	}
}

// send takes the frames over.
func (s *scatterer) send(frames []*Frame) error {
	for _, f := range frames {
		size := packetSize(f.Count, len(f.Body))
		for body := f.Body; len(body) > 0; body = body[size:] {
			if err := s.sendPacket(body[:size]); err != nil {
				return err
			}
		}
		f.Release()
	}
	s.pause()
	return nil
}

func (s *scatterer) sendPacket(packet []byte) error {
	number := s.next.Load()
	for number >= s.limit.Load() {
		s.pause()
		select {
		case <-s.credited:
		case <-s.life.Done():
			return ErrClosed
		}
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	datagram := &s.recent[number%burstDatagrams]
	*datagram = append(s.appendNumber((*datagram)[:0], number), packet...)
	s.framing.Add(int64(len(*datagram) - len(packet)))
	if err := s.conn.SendDatagram(*datagram); err != nil {
		s.end(explain(err))
		return err
	}
	s.next.Store(number + 1)
	return nil
}

// repeat sends again those of some datagrams that it still has, or a mark if none is asked for.
func (s *scatterer) repeat(first uint64, count int) error {
	if count == 0 {
		s.mark()
		return nil
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	next := s.next.Load()
	for number := max(first, next-min(next, burstDatagrams)); number < min(next, first+uint64(count)); number++ {
		datagram := s.recent[number%burstDatagrams]
		s.repeated.Add(int64(len(datagram)))
		if err := s.conn.SendDatagram(datagram); err != nil {
			return err
		}
	}
	return nil
}

// pause starts the marks, without which the receiver could not tell that the last datagrams were lost.
func (s *scatterer) pause() {
	if s.config.Timed {
		s.markAfter.Store(int64(firstMark))
		s.marker.Reset(firstMark)
	}
}

func (s *scatterer) markPause() {
	if s.life.Err() != nil {
		return
	}
	// A link that has never lost a packet is spared the cost.
	if s.conn.ConnectionStats().PacketsLost > 0 {
		s.mark()
	}
	if wait := 3 * time.Duration(s.markAfter.Load()); wait < s.config.Heartbeat {
		s.markAfter.Store(int64(wait))
		s.marker.Reset(wait)
	}
}
