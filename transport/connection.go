package transport

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"
)

const (
	codeClosed  quic.ApplicationErrorCode = 0
	codeRefused quic.ApplicationErrorCode = 1

	heartbeatsPerTimeout = 5
	// batchBytes is what a sender gathers for one write. Small writes are three times slower.
	batchBytes = 64 << 10
	// sendQueue is the most frames that wait for the next write.
	sendQueue = 32
)

// connection moves a link's frames over one QUIC stream, with a goroutine for
// each direction.
type connection struct {
	link    *Link
	conn    *quic.Conn
	stream  *quic.Stream
	timeout time.Duration
	// meter is nil at the downstream end.
	meter *meter
	// At most one of these is set, and only with the datagram transport.
	scatter *scatterer
	gather  *gatherer

	writing sync.Mutex
	framing atomic.Int64
	hushed  atomic.Bool
	pumps   sync.WaitGroup
}

func (e *Endpoint) upstreamEnd(conn *quic.Conn, stream *quic.Stream, meter *meter) *Link {
	c := &connection{conn: conn, stream: stream, timeout: e.config.Timeout, meter: meter}
	if e.config.Datagrams {
		c.scatter = &scatterer{connection: c, credited: make(chan struct{}, 1)}
	}
	return c.start(min(e.config.Queue, sendQueue), answerQueue, Inbound{Limits: answerLimits})
}

func (e *Endpoint) downstreamEnd(conn *quic.Conn, stream *quic.Stream, inbound Inbound) *Link {
	c := &connection{conn: conn, stream: stream, timeout: e.config.Timeout}
	if e.config.Datagrams {
		c.gather = &gatherer{connection: c, window: datagramWindow(e.socket.receiveBuffer(), len(e.slots))}
	}
	return c.start(answerQueue, e.config.Queue, inbound)
}

func (c *connection) isUpstream() bool { return c.meter != nil }

func (c *connection) start(outQueue, inQueue int, inbound Inbound) *Link {
	life, end := context.WithCancelCause(context.Background())
	out, in := make(chan *Frame, outQueue), make(chan *Frame, inQueue)
	c.link = newLink(life, end, out, in, inbound)
	c.link.carrier = c
	// A failed write means a closed connection or a peer that reads no more.
	// The reader finds the first after it has delivered what came before.
	c.pumps.Go(func() { _ = c.writeFrames(out) })
	c.pumps.Go(func() {
		err := c.readFrames(in)
		if errors.Is(err, io.EOF) {
			close(in)
		}
		end(explain(err))
		// Only the reader may close: QUIC then discards whatever is unread.
		_ = c.conn.CloseWithError(codeClosed, "")
	})
	return c.link
}

// writeFrames sends what is queued in large writes, and closes the stream after the last.
func (c *connection) writeFrames(out <-chan *Frame) error {
	var beats <-chan time.Time
	if c.isUpstream() {
		ticker := time.NewTicker(c.timeout / heartbeatsPerTimeout)
		defer ticker.Stop()
		beats = ticker.C
		// The peer learns of the stream from its first bytes.
		if err := c.writeHeader(header{kind: kindHeartbeat}); err != nil {
			return err
		}
	}
	var batch []byte
	for {
		var err error
		select {
		case f, open := <-out:
			if !open {
				return errors.Join(c.write(batch), c.stream.Close())
			}
			batch, err = c.add(batch, f)
		case <-beats:
			if !c.hushed.Load() {
				batch = c.addHeader(batch, header{kind: kindHeartbeat})
			}
		case <-c.link.life.Done():
			return nil
		}
		if err == nil && (len(out) == 0 || len(batch) >= batchBytes) {
			batch, err = batch[:0], c.write(batch)
		}
		if err != nil {
			return err
		}
	}
}

func (c *connection) add(batch []byte, f *Frame) ([]byte, error) {
	defer f.Release()
	h := f.header()
	size := packetSize(h.count, h.length)
	if c.scatter != nil && 0 < size && size <= MaxDatagramPacket {
		h.kind |= asDatagrams
		if err := c.write(c.addHeader(batch, h)); err != nil {
			return batch, err
		}
		return batch[:0], c.scatter.send(f.Body, size)
	}
	if size == 0 {
		c.framing.Add(int64(h.length))
	}
	return append(c.addHeader(batch, h), f.Body...), nil
}

func (c *connection) addHeader(batch []byte, h header) []byte {
	longer := h.append(batch)
	c.framing.Add(int64(len(longer) - len(batch)))
	return longer
}

func (c *connection) writeHeader(h header) error { return c.write(c.addHeader(nil, h)) }

func (c *connection) write(batch []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	_, err := c.stream.Write(batch)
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
	for {
		f, err := c.readFrame(reader)
		if err != nil {
			return err
		}
		if f == nil {
			continue
		}
		f.arrived = time.Now()
		select {
		case in <- f:
		case <-c.link.life.Done():
			return ErrClosed
		}
	}
}

// readFrame returns nil for a frame that is the link's own.
func (c *connection) readFrame(reader *bufio.Reader) (*Frame, error) {
	h, err := readHeader(reader)
	switch {
	case err != nil:
		return nil, err
	case h == header{kind: kindHeartbeat}:
		return nil, nil
	case c.scatter != nil && h == header{kind: kindCredit, number: h.number}:
		c.scatter.credit(h.number)
		return nil, nil
	case c.gather != nil && h.kind&asDatagrams != 0:
		return c.gather.collect(h)
	}
	return readBody(reader, h, c.link.limits)
}

// watchedStream fails a read at the downstream end when not even a heartbeat comes.
type watchedStream struct{ *connection }

func (w watchedStream) Read(p []byte) (int, error) {
	if !w.isUpstream() {
		if err := w.stream.SetReadDeadline(time.Now().Add(w.timeout)); err != nil {
			return 0, err
		}
	}
	return w.stream.Read(p)
}

// explain puts QUIC's errors in the link's terms.
func explain(err error) error {
	if _, idle := errors.AsType[*quic.IdleTimeoutError](err); idle || errors.Is(err, os.ErrDeadlineExceeded) {
		return ErrSilent
	}
	if closed, ok := errors.AsType[*quic.ApplicationError](err); ok && closed.ErrorCode == codeClosed {
		return ErrClosed
	}
	if refusal, ok := errors.AsType[*quic.TransportError](err); ok && refusal.ErrorCode.IsCryptoError() {
		return fmt.Errorf("it does not know this node's key: %w", err)
	}
	return err
}

func (c *connection) hush() { c.hushed.Store(true) }

// flushed relies on the receiver, which closes the connection once it has read to the end.
func (c *connection) flushed() <-chan struct{} { return c.conn.Context().Done() }

func (c *connection) shutDown() {
	_ = c.conn.CloseWithError(codeClosed, "")
	c.pumps.Wait()
}

func (c *connection) traffic() Traffic {
	if !c.isUpstream() {
		return Traffic{Framing: c.framing.Load(), Wire: int64(c.conn.ConnectionStats().BytesSent)}
	}
	return Traffic{Framing: c.framing.Load(), Wire: c.meter.payload.Load(), Headers: c.meter.headers.Load()}
}
