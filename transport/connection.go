package transport

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/multishot-net/multishot/transport/internal/udp"
)

const (
	codeClosed  quic.ApplicationErrorCode = 0
	codeRefused quic.ApplicationErrorCode = 1
	codeSilent  quic.ApplicationErrorCode = 2

	// batchBytes is what a sender gathers for one write. Small writes are three times slower.
	batchBytes = 64 << 10
	// sendQueue is the most frames that wait for the next write.
	sendQueue = 32
)

// connection moves a link's frames over one QUIC stream, with a goroutine for
// each direction.
type connection struct {
	*Endpoint
	pulse
	conn   *quic.Conn
	stream *quic.Stream
	link   *Link
	life   context.Context
	end    context.CancelCauseFunc
	// meter is nil at the downstream end.
	meter *udp.Meter
	// At most one of these is set, and only with the datagram transport.
	scatter *scatterer
	gather  *gatherer
	// greeted is closed once the peer's first frame is read.
	greeted chan struct{}
	// turns are those of the next frame that is read.
	turns []time.Duration

	writing sync.Mutex
	framing atomic.Int64
	marks   atomic.Uint64
	pumps   sync.WaitGroup
	// written is the bytes of the handshake, and all that were given to the stream.
	written atomic.Int64
}

func (e *Endpoint) newConnection(conn *quic.Conn, meter *udp.Meter) *connection {
	c := &connection{Endpoint: e, conn: conn, meter: meter, greeted: make(chan struct{})}
	c.life, c.end = context.WithCancelCause(context.Background())
	c.written.Store(int64(conn.ConnectionStats().BytesSent))
	if e.config.Datagrams && c.isUpstream() {
		c.scatter = newScatterer(c)
	}
	if e.config.Timed && !c.isUpstream() {
		c.excuse(4 * conn.ConnectionStats().SmoothedRTT)
	}
	e.watch.add(c)
	return c
}

func (c *connection) upstreamEnd(stream *quic.Stream) *Link {
	return c.start(stream, min(c.config.Queue, sendQueue), answerQueue, Inbound{Limits: answerLimits})
}

func (c *connection) downstreamEnd(stream *quic.Stream, inbound Inbound) *Link {
	if c.config.Datagrams {
		c.gather = newGatherer(c)
		c.pumps.Go(c.gather.receive)
	}
	return c.start(stream, answerQueue, c.config.Queue, inbound)
}

func (c *connection) isUpstream() bool { return c.meter != nil }

func (c *connection) start(stream *quic.Stream, outQueue, inQueue int, inbound Inbound) *Link {
	out, in := make(chan *Frame, outQueue), make(chan *Frame, inQueue)
	c.stream, c.link = stream, newLink(c.life, c.end, out, in, inbound)
	c.link.carrier = c
	// A failed write means a closed connection or a peer that reads no more.
	// The reader finds the first after it has delivered what came before.
	c.pumps.Go(func() { _ = c.writeFrames(out) })
	c.pumps.Go(func() {
		err := c.readFrames(in)
		if errors.Is(err, io.EOF) {
			close(in)
		}
		c.end(explain(err))
		// Only the reader may close: QUIC then discards whatever is unread.
		if !c.cut.Load() {
			_ = c.conn.CloseWithError(codeClosed, "")
		}
	})
	return c.link
}

// batch is what goes out in one write, and the frames whose packets then follow as datagrams.
type batch struct {
	bytes     []byte
	scattered []*Frame
}

// writeFrames sends what is queued in large writes, and closes the stream after the last.
func (c *connection) writeFrames(out <-chan *Frame) error {
	// The receiver learns of the stream from its first bytes, and greets in turn.
	if c.isUpstream() || c.config.Timed {
		if err := c.writeHeader(header{kind: kindHeartbeat}); err != nil {
			return err
		}
	}
	var beats <-chan time.Time
	if c.isUpstream() && !c.config.Timed {
		ticker := time.NewTicker(c.config.Heartbeat)
		defer ticker.Stop()
		beats = ticker.C
	}
	for b := new(batch); ; {
		var err error
		select {
		case f, open := <-out:
			if !open {
				return errors.Join(c.flush(b), c.stream.Close())
			}
			err = c.add(b, f)
		case <-beats:
			if !c.hushed.Load() {
				b.bytes = c.addHeader(b.bytes, header{kind: kindHeartbeat})
			}
		case <-c.life.Done():
			return nil
		}
		if err == nil && (len(out) == 0 || len(b.bytes) >= batchBytes || len(b.scattered) == sendQueue/2) {
			err = c.flush(b)
		}
		if err != nil {
			return err
		}
	}
}

func (c *connection) add(b *batch, f *Frame) error {
	h := f.header()
	size := packetSize(h.count, h.length)
	if c.scatter != nil && 0 < size && size <= MaxDatagramPacket {
		h.kind |= asDatagrams
		c.addTurns(b, f)
		b.bytes, b.scattered = c.addHeader(b.bytes, h), append(b.scattered, f)
		return nil
	}
	defer f.Release()
	// The receiver reads no further until it has the datagrams.
	if len(b.scattered) > 0 {
		if err := c.flush(b); err != nil {
			return err
		}
	}
	if size == 0 {
		c.framing.Add(int64(h.length))
	}
	c.addTurns(b, f)
	b.bytes = append(c.addHeader(b.bytes, h), f.Body...)
	return nil
}

func (c *connection) addTurns(b *batch, f *Frame) {
	if before := len(b.bytes); c.config.Turns && len(f.Turns) > 0 {
		b.bytes = appendTurns(b.bytes, f.Turns)
		c.framing.Add(int64(len(b.bytes) - before))
	}
}

func (c *connection) flush(b *batch) error {
	err := c.write(b.bytes)
	if err == nil && len(b.scattered) > 0 {
		err = c.scatter.send(b.scattered)
	}
	b.bytes, b.scattered = b.bytes[:0], b.scattered[:0]
	return err
}

func (c *connection) addHeader(bytes []byte, h header) []byte {
	longer := h.append(bytes, c.config.Timed)
	c.framing.Add(int64(len(longer) - len(bytes)))
	return longer
}

func (c *connection) writeHeader(h header) error { return c.write(c.addHeader(nil, h)) }

func (c *connection) write(bytes []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	c.written.Add(int64(len(bytes)))
	_, err := c.stream.Write(bytes)
	return err
}

// readFrames delivers frames until the stream ends. A full queue stops it, and
// QUIC's flow control then stops the sender.
func (c *connection) readFrames(in chan<- *Frame) error {
	if c.gather != nil {
		if err := c.gather.grant(); err != nil {
			return err
		}
	}
	// A small buffer: bodies are read past it, straight into their frames.
	reader := bufio.NewReaderSize(watchedStream{c}, 512)
	if _, err := reader.Peek(1); err != nil {
		return err
	}
	c.excuse(0)
	close(c.greeted)
	for {
		f, err := c.readFrame(reader)
		if err != nil {
			return err
		}
		if f == nil {
			continue
		}
		f.arrived, f.Turns, c.turns = time.Now(), append(f.Turns, c.turns...), c.turns[:0]
		for c.isUpstream() && len(f.Body) > shortAnswer && len(in) >= longAnswers && c.life.Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		select {
		case in <- f:
		case <-c.life.Done():
			return ErrClosed
		}
	}
}

// readFrame returns nil for a frame that is the link's own.
func (c *connection) readFrame(reader *bufio.Reader) (*Frame, error) {
	h, err := readHeader(reader, c.config.Timed)
	switch {
	case err != nil:
		return nil, err
	case h == header{kind: kindHeartbeat}:
		return nil, nil
	case c.scatter != nil && h == header{kind: kindCredit, number: h.number}:
		c.scatter.credit(h.number)
		return nil, nil
	case c.scatter != nil && c.config.Timed && h == header{kind: kindRepeat, number: h.number, count: h.count}:
		return nil, c.scatter.repeat(h.number, h.count)
	case c.config.Turns && h == header{kind: kindTurns, count: h.count}:
		c.turns, err = readTurns(c.turns[:0], reader, h.count, c.link.limits.Packets)
		return nil, err
	case c.gather != nil && h.kind&asDatagrams != 0:
		return c.gather.collect(h)
	}
	return readBody(reader, h, c.link.limits)
}

// watchedStream shows the watch whether a read is waiting.
type watchedStream struct{ *connection }

func (w watchedStream) Read(p []byte) (int, error) {
	w.reads.Add(1)
	defer w.reads.Add(1)
	return w.stream.Read(p)
}

// explain puts QUIC's errors in the link's terms.
func explain(err error) error {
	closed, isClosed := errors.AsType[*quic.ApplicationError](err)
	if _, idle := errors.AsType[*quic.IdleTimeoutError](err); idle || isClosed && closed.ErrorCode == codeSilent {
		return ErrSilent
	}
	if isClosed && closed.ErrorCode == codeClosed {
		return ErrClosed
	}
	if _, reset := errors.AsType[*quic.StatelessResetError](err); reset {
		return fmt.Errorf("%w: the neighbour no longer knows it, as after a restart", ErrClosed)
	}
	if refused := refusal(err); refused != nil {
		return refused
	}
	return err
}

// flushed relies on the receiver, which closes the connection once it has read to the end.
func (c *connection) flushed() <-chan struct{} { return c.conn.Context().Done() }

func (c *connection) shutDown() {
	_ = c.conn.CloseWithError(codeClosed, "")
	c.pumps.Wait()
}

func (c *connection) traffic() Traffic {
	t := Traffic{Framing: c.framing.Load(), Wire: int64(c.conn.ConnectionStats().BytesSent)}
	if c.isUpstream() {
		t.Wire, t.Headers = c.meter.Payload.Load(), c.meter.Headers.Load()
	}
	t.Retransmitted = c.retransmitted()
	return t
}
