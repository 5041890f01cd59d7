package transport

import (
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"sync"
	"time"
)

const (
	// burstDatagrams and a few marks fit the 128 that quic-go holds for a receiver.
	// It drops more while still acknowledging them, so the sender needs credit.
	burstDatagrams = 120
	// datagramCharge is a safe guess at the socket buffer that one datagram uses.
	datagramCharge = 4096
	// fastDatagram is the time for each datagram that a long path is given credit for: 2 Gbit/s.
	fastDatagram = 5 * time.Microsecond
	// briefWait is the step in which the wait for a datagram is counted.
	briefWait = 100 * time.Millisecond
)

// gatherer puts datagrams back into frames. One that a later datagram or a mark
// overtakes is missing. The first wire format has no marks, and waits half the timeout.
type gatherer struct {
	*connection
	// credit is at least what can arrive in one burst, and more on a long path.
	least           int
	credit, granted uint64
	// Datagrams below suspect may have been dropped by this node's own socket,
	// which had then counted so many overflows. Those below asked were asked for again.
	suspect, asked uint64
	overflows      uint32
	// starved shortens the wait, once one has run out.
	starved bool
	timer   *time.Timer
	scratch []byte

	mutex sync.Mutex
	// packets holds, by number, those from next on. Its length bounds the credit.
	packets [][]byte
	// next is the first datagram that is neither taken nor missing, and passed
	// the first that nothing has overtaken.
	next, passed uint64
	changed      chan struct{}
}

func newGatherer(c *connection) *gatherer {
	g := &gatherer{connection: c, changed: make(chan struct{}, 1), timer: stoppedTimer()}
	g.least = max(1, min(burstDatagrams, c.bufferShare()/datagramCharge))
	most := g.least
	if c.config.Timed && c.config.Window > burstWindow {
		most = c.config.Window / MaxDatagramPacket
	}
	// Loopback has a large window only if it is impaired, perhaps by a long queue and no delay.
	if c.conn.RemoteAddr().(*net.UDPAddr).IP.IsLoopback() {
		g.least = most
	}
	g.packets, g.credit = make([][]byte, most), uint64(g.least)
	return g
}

// receive empties quic-go's short queue for as long as the connection lasts.
func (g *gatherer) receive() {
	for {
		datagram, err := g.conn.ReceiveDatagram(context.Background())
		if err != nil {
			return
		}
		number, n := binary.Uvarint(datagram)
		if n <= 0 {
			continue
		}
		isMark := g.config.Timed && number%2 == 1
		if g.config.Timed {
			number /= 2
		}
		g.mutex.Lock()
		if limit := g.next + uint64(len(g.packets)); isMark {
			g.passed = max(g.passed, min(number, limit))
		} else if g.next <= number && number < limit {
			*g.place(number), g.passed = datagram[n:], max(g.passed, number+1)
		}
		g.mutex.Unlock()
		signal(g.changed)
	}
}

func (g *gatherer) place(number uint64) *[]byte { return &g.packets[number%uint64(len(g.packets))] }

// collect returns the frame whose header announced its packets as datagrams.
func (g *gatherer) collect(h header) (*Frame, error) {
	size := packetSize(h.count, h.length)
	if size == 0 {
		return nil, fmt.Errorf("%w: %d bytes are not %d datagrams", ErrMalformed, h.length, h.count)
	}
	packets, bytes := g.link.limits.fit(h.count, h.length)
	f := NewFrame(h.kind&^asDatagrams, h.number, 0, bytes)
	f.Body, f.Excess, f.Sent = f.Body[:0], h.count-packets, h.sent
	for i := range h.count {
		packet, err := g.take(h.count - i)
		if err == nil {
			err = g.grant()
		}
		if err != nil {
			f.Release()
			return nil, err
		}
		if i < packets && len(packet) == size {
			f.Body = append(f.Body, packet...)
			f.Count++
		}
	}
	f.Missing = packets - f.Count
	return f, nil
}

// take returns the next packet, or nil if it is missing. Its frame is still owed so many.
func (g *gatherer) take(owed int) ([]byte, error) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	for waited := time.Duration(0); *g.place(g.next) == nil; {
		if g.next < g.passed {
			if !g.isOwnLoss() {
				break
			}
			if err := g.askAgain(); err != nil {
				return nil, err
			}
		}
		expired, err := g.await()
		if err != nil {
			return nil, err
		}
		if !expired {
			continue
		}
		g.asked, waited = 0, waited+briefWait
		if g.config.Timed && g.next >= g.passed {
			// The sender may not know that it has lost any, and answers with a mark.
			if err := g.request(0); err != nil {
				return nil, err
			}
		}
		if !g.config.Timed && (g.starved || waited >= g.config.Timeout/2) {
			g.starved, g.passed = true, max(g.passed, min(g.next+uint64(owed), g.granted))
		}
	}
	packet := *g.place(g.next)
	*g.place(g.next) = nil
	g.next++
	g.starved = g.starved && packet == nil
	return packet, nil
}

// await waits for a change or for briefWait, without the mutex.
func (g *gatherer) await() (expired bool, err error) {
	g.mutex.Unlock()
	defer g.mutex.Lock()
	g.timer.Reset(briefWait)
	defer g.timer.Stop()
	select {
	case <-g.changed:
		return false, nil
	case <-g.timer.C:
		return true, nil
	case <-g.conn.Context().Done():
		return false, context.Cause(g.conn.Context())
	}
}

// isOwnLoss reports whether the next datagram may have been dropped by this
// node's socket. That is the machine's doing, and must not pass for the network's.
func (g *gatherer) isOwnLoss() bool {
	if !g.config.Timed || g.granted-g.next > burstDatagrams {
		return false
	}
	if overflows := g.socket.Overflows(); overflows != g.overflows {
		g.overflows, g.suspect = overflows, g.granted
	}
	return g.next < g.suspect
}

// askAgain asks for the gap that starts at next, unless it has just done so.
func (g *gatherer) askAgain() error {
	if g.next < g.asked {
		return nil
	}
	for g.asked = g.next; g.asked < g.passed && *g.place(g.asked) == nil; {
		g.asked++
	}
	return g.request(int(g.asked - g.next))
}

// request writes without the mutex.
func (g *gatherer) request(count int) error {
	g.mutex.Unlock()
	defer g.mutex.Lock()
	return g.writeHeader(header{kind: kindRepeat, number: g.next, count: count})
}

// grant gives new credit once a quarter of it has been used.
func (g *gatherer) grant() error {
	if g.granted > g.next+g.credit*3/4 {
		return nil
	}
	underWay := int(g.conn.ConnectionStats().MinRTT / fastDatagram)
	g.credit = uint64(max(g.least, min(underWay, len(g.packets))))
	g.granted = max(g.granted, g.next+g.credit)
	g.scratch = g.addHeader(g.scratch[:0], header{kind: kindCredit, number: g.granted})
	return g.write(g.scratch)
}
