package tunnel

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/multishot-net/multishot/emulation/internal/meter"
	"github.com/multishot-net/multishot/internal/conduit"
)

const (
	// mostHeld is the bytes that may wait for a destination before the source is
	// held back. So a slow reader never stalls a node, which would pass for its death.
	mostHeld = 16 << 20
	// heldOverhead is charged for each codeword besides its payload.
	heldOverhead = 256
)

var errLost = errors.New("a codeword was lost")

// An outlet takes what one sink has verified to its destination.
type outlet struct {
	sink string
	// destination takes a datagram with each write. It is nil if the sink has none.
	destination io.Writer
	// isPipe is set if the tunnel carries bytes, and isOrdered if they or the destination are a pipe's.
	isPipe, isOrdered bool

	mutex   sync.Mutex
	changed sync.Cond
	// sent holds the codewords that have not left the outlet, and ready the numbers of
	// those whose turn has come. An ordered outlet waits for codeword next.
	sent  map[int]*codeword
	ready []int
	next  int
	held  int
	// isCutOff is set once the sink has ended, and isDrained once nothing more will be sent either.
	isCutOff, isDrained bool
	// end is why an ordered outlet stopped early. An unordered one goes on, and keeps its last error in unsent.
	end, unsent   error
	total, recent meter.Tally

	// joining holds the split datagrams of which some pieces are still to come.
	joining map[*split]*assembly
}

type codeword struct {
	*record
	isSettled bool
	// payload is nil if it was lost.
	payload []byte
}

type assembly struct {
	datagram []byte
	pieces   int
	isSpoilt bool
}

func newOutlet(sink string, isPipe bool) *outlet {
	o := &outlet{
		sink: sink, isPipe: isPipe, isOrdered: isPipe, sent: map[int]*codeword{}, joining: map[*split]*assembly{},
	}
	o.changed.L = &o.mutex
	return o
}

func (o *outlet) locked(do func()) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	do()
}

func (o *outlet) awaitRoom() {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for o.held > mostHeld {
		o.changed.Wait()
	}
}

// expect comes before the codeword goes to the source.
func (o *outlet) expect(number int, r *record) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.sent[number] = &codeword{record: r}
	if o.isCutOff {
		o.settle(number, nil)
	}
}

func (o *outlet) settle(number int, payload []byte) {
	c := o.sent[number]
	c.isSettled, c.payload = true, payload
	o.held += heldOverhead + len(payload)
	if !o.isOrdered {
		o.ready = append(o.ready, number)
	}
	for ; o.isOrdered && o.sent[o.next] != nil && o.sent[o.next].isSettled; o.next++ {
		o.ready = append(o.ready, o.next)
	}
	o.changed.Broadcast()
}

// listen takes the sink's outcomes. What it has not settled when it ends is lost.
func (o *outlet) listen(sink io.Reader) {
	for {
		outcome, err := conduit.ReadOutcome(sink)
		if err != nil {
			break
		}
		o.locked(func() { o.settle(outcome.Codeword, outcome.Payload) })
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.isCutOff = true
	for number, c := range o.sent {
		if !c.isSettled {
			o.settle(number, nil)
		}
	}
}

// drain lets deliver return when it has nothing left.
func (o *outlet) drain() {
	o.locked(func() { o.isDrained = true })
	o.changed.Broadcast()
}

// take returns the next codeword, or nil if there will be none.
func (o *outlet) take() *codeword {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for len(o.ready) == 0 {
		if o.isDrained {
			return nil
		}
		o.changed.Wait()
	}
	c := o.sent[o.ready[0]]
	delete(o.sent, o.ready[0])
	o.ready, o.held = o.ready[1:], o.held-heldOverhead-len(c.payload)
	o.changed.Broadcast()
	return c
}

// deliver writes codewords until the outlet is drained. After the first that it
// cannot write it calls ended, and discards the rest.
func (o *outlet) deliver(ended func()) {
	for c := o.take(); c != nil; c = o.take() {
		switch {
		case o.end != nil:
			continue
		case o.isPipe:
			o.writeBytes(c)
		default:
			o.writeDatagrams(c)
		}
		conduit.Recycle(c.payload)
		if o.end != nil {
			ended()
		}
	}
}

func (o *outlet) writeBytes(c *codeword) {
	if c.payload != nil {
		o.write(c.payload, c.opened)
		return
	}
	o.lose(1)
	if o.destination != nil {
		o.end = errLost
	}
}

func (o *outlet) writeDatagrams(c *codeword) {
	rest := c.payload
	if c.split != nil {
		rest = o.join(c)
	}
	if c.payload == nil {
		o.lose(len(c.arrivals))
		return
	}
	for _, arrival := range c.arrivals {
		var datagram []byte
		datagram, rest = cutDatagram(rest)
		o.write(datagram, arrival)
	}
}

// join takes the piece that starts a codeword, and returns what follows it.
func (o *outlet) join(c *codeword) (rest []byte) {
	a := o.joining[c.split]
	if a == nil {
		a = new(assembly)
		o.joining[c.split] = a
	}
	a.pieces++
	if c.payload == nil {
		a.isSpoilt = true
	} else {
		a.datagram, rest = joinPiece(a.datagram, c.payload)
	}
	if a.pieces < c.split.pieces {
		return rest
	}
	delete(o.joining, c.split)
	if a.isSpoilt {
		o.lose(1)
	} else {
		o.write(a.datagram, c.split.arrival)
	}
	return rest
}

func (o *outlet) write(data []byte, arrival time.Time) {
	err := o.end
	if o.destination != nil && err == nil {
		_, err = o.destination.Write(data)
	}
	switch {
	case err != nil && o.isOrdered:
		o.end = err
		return
	case err != nil:
		o.unsent = err
		o.lose(1)
		return
	}
	latency := time.Since(arrival)
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.total.Deliver(len(data), latency)
	o.recent.Deliver(len(data), latency)
}

func (o *outlet) lose(count int) { o.locked(func() { o.recent.Lost += int64(count) }) }
