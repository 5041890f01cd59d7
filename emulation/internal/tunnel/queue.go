package tunnel

import (
	"sync"
	"time"

	"github.com/multishot-net/multishot/internal/conduit"
)

// A queue packs the application's data into blocks, one for each codeword, until the source takes them.
type queue struct {
	// payload is the bytes of a block, and limit the blocks that may wait.
	payload, limit int
	flush          time.Duration

	mutex   sync.Mutex
	changed sync.Cond
	// All blocks but the last are full.
	blocks   []*block
	isClosed bool
	// received counts datagrams, and dropped those that found no room.
	received, dropped int64
}

type block struct {
	*record
	data   []byte
	isFull bool
	// changed is when it last grew, or turned out to be full.
	changed time.Time
}

func newQueue(payload, limit int, flush time.Duration) *queue {
	q := &queue{payload: payload, limit: limit, flush: flush}
	q.changed.L = &q.mutex
	return q
}

// room is the bytes that the last block can still take.
func (q *queue) room() int {
	if len(q.blocks) == 0 || q.last().isFull {
		return 0
	}
	return q.payload - len(q.last().data)
}

func (q *queue) last() *block { return q.blocks[len(q.blocks)-1] }

func (q *queue) open(now time.Time) *block {
	if q.room() > 0 {
		q.last().isFull, q.last().changed = true, now
	}
	q.blocks = append(q.blocks, &block{record: &record{opened: now}, data: conduit.NewBlock(q.payload)[:0]})
	q.changed.Broadcast()
	return q.last()
}

// grow makes data the last block's content, of which bytes are new and the application's.
// The block is full once it has less than leastRoom left.
func (q *queue) grow(data []byte, bytes, leastRoom int, now time.Time) {
	b := q.last()
	b.data, b.bytes, b.changed = data, b.bytes+bytes, now
	if q.room() < leastRoom {
		b.isFull = true
		q.changed.Broadcast()
	}
}

// addDatagram drops a datagram that would start a block beyond the limit.
func (q *queue) addDatagram(datagram []byte, now time.Time) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.received++
	size := lengthBytes + len(datagram)
	switch {
	case q.isClosed || size > q.room() && len(q.blocks) >= q.limit:
		q.dropped++
	case size <= q.payload:
		if size > q.room() {
			q.open(now)
		}
		q.last().arrivals = append(q.last().arrivals, now)
		q.grow(appendDatagram(q.last().data, datagram), len(datagram), lengthBytes, now)
	default:
		each := q.payload - pieceBytes
		whole := &split{pieces: (len(datagram) + each - 1) / each, arrival: now}
		for from := 0; from < len(datagram); from += each {
			b, to := q.open(now), min(from+each, len(datagram))
			b.split = whole
			q.grow(appendPiece(b.data, datagram, from, to), to-from, lengthBytes, now)
		}
	}
}

// addBytes takes all of a pipe's bytes, and then waits until there is room for more.
// It reports false once the queue is closed.
func (q *queue) addBytes(data []byte, now time.Time) bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for len(data) > 0 && !q.isClosed {
		if q.room() == 0 {
			q.open(now)
		}
		count := min(len(data), q.room())
		q.grow(append(q.last().data, data[:count]...), count, 1, now)
		data = data[count:]
	}
	for len(q.blocks) >= q.limit && !q.isClosed {
		q.changed.Wait()
	}
	return !q.isClosed
}

// close flushes what has come, and takes no more.
func (q *queue) close() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.room() > 0 {
		q.last().isFull, q.last().changed = true, time.Now()
	}
	q.isClosed = true
	q.changed.Broadcast()
}

// take waits for up to so many full blocks, or for one that has waited for the
// flush, and says since when they were ready. There are none once the queue is closed and empty.
func (q *queue) take(most int) (taken []*block, ready time.Time) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	defer q.changed.Broadcast()
	for len(q.blocks) == 0 && !q.isClosed {
		q.changed.Wait()
	}
	if len(q.blocks) > 0 && !q.blocks[0].isFull {
		q.awaitFlush(q.blocks[0])
	}
	for len(taken) < most && len(q.blocks) > 0 && q.blocks[0].isFull {
		taken, ready = append(taken, q.blocks[0]), q.blocks[0].changed
		q.blocks[0], q.blocks = nil, q.blocks[1:]
	}
	return taken, ready
}

func (q *queue) awaitFlush(b *block) {
	due := b.opened.Add(q.flush)
	defer time.AfterFunc(time.Until(due), func() {
		q.mutex.Lock()
		defer q.mutex.Unlock()
		q.changed.Broadcast()
	}).Stop()
	for !b.isFull && time.Now().Before(due) {
		q.changed.Wait()
	}
	if !b.isFull && b.changed.Before(due) {
		b.changed = due
	}
	b.isFull = true
}

func (q *queue) counts() (received, dropped int64) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.received, q.dropped
}

// isSpent says whether all that came has been taken, and no more will come.
func (q *queue) isSpent() bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.isClosed && len(q.blocks) == 0
}
