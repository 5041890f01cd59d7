package transport

import (
	"context"
	"encoding/binary"
	"fmt"
	"sync/atomic"
	"time"
)

// MaxDatagramPacket is the longest packet that a datagram carries on any path.
const MaxDatagramPacket = 1180

const (
	// quicDatagramQueue is how many datagrams quic-go holds for a receiver. It
	// drops more while still acknowledging them, so the sender needs credit.
	quicDatagramQueue = 128
	// datagramCharge is a safe guess at the socket buffer that one datagram uses.
	datagramCharge = 4096
	// briefWait replaces the full wait for a datagram once one has run out.
	briefWait = 100 * time.Millisecond
)

// datagramWindow is the credit that fits both quic-go's queue and a link's share of the socket.
func datagramWindow(socketBuffer, links int) uint64 {
	return uint64(max(4, min(quicDatagramQueue, socketBuffer/datagramCharge/links)))
}

// scatterer sends packets as numbered datagrams, as far as it has credit.
type scatterer struct {
	*connection
	next     uint64
	limit    atomic.Uint64
	credited chan struct{}
	datagram []byte
}

func (s *scatterer) credit(limit uint64) {
	s.limit.Store(limit)
	select {
	case s.credited <- struct{}{}:
	default:
	}
}

func (s *scatterer) send(body []byte, size int) error {
	for ; len(body) > 0; body = body[size:] {
		for s.next >= s.limit.Load() {
			select {
			case <-s.credited:
			case <-s.link.life.Done():
				return ErrClosed
			}
		}
		s.datagram = binary.AppendUvarint(s.datagram[:0], s.next)
		s.framing.Add(int64(len(s.datagram)))
		s.datagram = append(s.datagram, body[:size]...)
		if err := s.conn.SendDatagram(s.datagram); err != nil {
			s.link.end(explain(err))
			return err
		}
		s.next++
	}
	return nil
}

// gatherer puts datagrams back into frames. One that a later one overtakes,
// or that is still awaited after half the timeout, is missing.
type gatherer struct {
	*connection
	window, granted uint64
	// next is the number of the first datagram that is neither taken nor missing.
	next uint64
	// early holds the packet of datagram earlyNumber until its turn.
	early       []byte
	earlyNumber uint64
	starved     bool

	// wait ends a ReceiveDatagram. It is made anew only after it has run out.
	wait      context.Context
	waitTimer *time.Timer
	credit    []byte
}

// collect returns the frame whose header announced its packets as datagrams.
func (g *gatherer) collect(h header) (*Frame, error) {
	size := packetSize(h.count, h.length)
	if size == 0 {
		return nil, fmt.Errorf("%w: %d bytes are not %d datagrams", ErrMalformed, h.length, h.count)
	}
	packets, bytes := g.link.limits.fit(h.count, h.length)
	f := NewFrame(h.kind&^asDatagrams, h.number, 0, bytes)
	f.Body, f.Excess = f.Body[:0], h.count-packets
	for within, end := g.next+uint64(packets), g.next+uint64(h.count); g.next < end; {
		if err := g.await(); err != nil {
			f.Release()
			return nil, err
		}
		switch {
		case g.early == nil:
			g.next = min(end, g.granted)
		case g.earlyNumber >= end:
			g.next = end
		default:
			if g.earlyNumber < within && len(g.early) == size {
				f.Body = append(f.Body, g.early...)
				f.Count++
			}
			g.next, g.early = g.earlyNumber+1, nil
		}
		if err := g.grant(); err != nil {
			f.Release()
			return nil, err
		}
	}
	f.Missing = packets - f.Count
	return f, nil
}

// await sets early to the next datagram that is not late, unless the wait runs out.
func (g *gatherer) await() error {
	for g.early == nil {
		patience := g.timeout / 2
		if g.starved {
			patience = briefWait
		}
		if g.wait == nil {
			var expire context.CancelFunc
			g.wait, expire = context.WithCancel(context.Background())
			g.waitTimer = time.AfterFunc(patience, expire)
		} else {
			g.waitTimer.Reset(patience)
		}
		datagram, err := g.conn.ReceiveDatagram(g.wait)
		expired := !g.waitTimer.Stop()
		if expired {
			g.wait = nil
		}
		if g.starved = err != nil; g.starved {
			if expired {
				return context.Cause(g.conn.Context())
			}
			return err
		}
		if number, n := binary.Uvarint(datagram); n > 0 && number >= g.next {
			g.earlyNumber, g.early = number, datagram[n:]
		}
	}
	return nil
}

// grant gives new credit once a quarter of the window has been used.
func (g *gatherer) grant() error {
	limit := g.next + g.window
	if limit-g.granted < g.window/4 {
		return nil
	}
	g.granted = limit
	g.credit = g.addHeader(g.credit[:0], header{kind: kindCredit, number: limit})
	return g.write(g.credit)
}
