package udp

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"runtime"
	"sync"

	"golang.org/x/sys/unix"
)

const (
	// The kernel's limits for one write of joined datagrams (UDP GSO).
	joinedBytes     = 65000
	joinedDatagrams = 64
	// A shorter datagram is an acknowledgement or the like, and is not held back.
	shortestJoined = 200
)

// joiner gathers datagrams of one length into one system call. quic-go joins only
// packets of the largest size, which those of the datagram transport never have.
type joiner struct {
	socket *Socket
	mutex  sync.Mutex
	runs   map[netip.AddrPort]*run
	// held counts all datagrams that were ever held, and flushing says that a goroutine will send them.
	held     int
	flushing bool
}

// run is the datagrams that wait for one address. Only the last may be shorter than size.
type run struct {
	bytes, control []byte
	size           int
}

// JoinDatagrams makes the socket send QUIC's datagrams of one length together. Call it before any write.
func (s *Socket) JoinDatagrams() {
	s.sendForQUIC = (&joiner{socket: s, runs: map[netip.AddrPort]*run{}}).write
}

// write sends a datagram, or keeps it to be sent soon. Those to one address keep their order.
func (j *joiner) write(b, control []byte, to netip.AddrPort) error {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	r := j.runs[to]
	// Without a segment size, quic-go has found that the kernel cannot split.
	canJoin := !j.socket.lacksOffload.Load() && len(b) < offloadSize(control)
	if r != nil && len(r.bytes) > 0 {
		if canJoin && len(b) <= r.size && bytes.Equal(control, r.control) {
			j.hold(r, b)
			if len(b) < r.size || len(r.bytes)+r.size > min(joinedBytes, joinedDatagrams*r.size) {
				j.flush(to, r)
			}
			return nil
		}
		j.flush(to, r)
	}
	if !canJoin || len(b) < shortestJoined || r == nil && len(j.runs) == maxCachedAddresses {
		return j.socket.write(b, control, to)
	}
	if r == nil {
		r = new(run)
		j.runs[to] = r
	}
	r.control, r.size = append(r.control[:0], control...), len(b)
	j.hold(r, b)
	if !j.flushing {
		j.flushing = true
		go j.flushWhenQuiet()
	}
	return nil
}

func (j *joiner) hold(r *run, b []byte) {
	r.bytes = append(r.bytes, b...)
	j.held++
}

// flushWhenQuiet lets the other goroutines run for as long as they add datagrams, and no timer delays any.
func (j *joiner) flushWhenQuiet() {
	const mostTurns = 16
	j.mutex.Lock()
	defer j.mutex.Unlock()
	for turn, before := 0, -1; turn < mostTurns && before != j.held; turn++ {
		before = j.held
		j.mutex.Unlock()
		runtime.Gosched()
		j.mutex.Lock()
	}
	for to, r := range j.runs {
		if len(r.bytes) > 0 {
			j.flush(to, r)
		}
	}
	j.flushing = false
}

// flush cannot tell QUIC of an error, so what it cannot send is lost.
func (j *joiner) flush(to netip.AddrPort, r *run) {
	size, _, _ := findControl(r.control, unix.UDP_SEGMENT)
	binary.NativeEndian.PutUint16(size, uint16(r.size))
	_ = j.socket.write(r.bytes, r.control, to)
	r.bytes = r.bytes[:0]
}
