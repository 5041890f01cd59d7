package transport

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/transport/internal/udp"
)

// Impair makes the UDP datagrams to and from a downstream neighbour suffer the
// impairment, each direction on its own, so that QUIC sees it. The rate counts
// UDP and IP headers, and datagrams keep their order. Before a link with a rate,
// queue datagrams can wait and more are dropped; 0 stands for a round trip's
// worth, and at least 32.
//
// The first call must come before Dial. Later ones take effect at once.
func (e *Endpoint) Impair(peer ed25519.PublicKey, i Impairment, queue int) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	p := e.paths[string(peer)]
	if p == nil {
		p = &path{down: newLane(i.Seed, 0), up: newLane(i.Seed, 1), interrupt: make(chan struct{}, 1)}
		e.paths[string(peer)] = p
	}
	p.roundTrip = 2 * (i.Delay + i.Jitter)
	p.down.set(i, queue)
	p.up.set(i, queue)
}

// Follow makes an impaired neighbour's datagrams follow the columns of a trace, whose
// times count from the epoch. With none they have the impairment's values again.
// It serves the nodes: the trace's type is internal, and may change between releases.
func (e *Endpoint) Follow(peer ed25519.PublicKey, trace *nettime.Trace, epoch time.Time) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if p := e.paths[string(peer)]; p != nil {
		p.down.follow(trace, epoch)
		p.up.follow(trace, epoch)
	}
}

func (e *Endpoint) routeTo(peer ed25519.PublicKey) (route, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	p := e.paths[string(peer)]
	if p == nil {
		return route{quic: e.quic, meter: e.socket.Meter}, nil
	}
	if e.life.Err() != nil {
		return route{}, ErrClosed
	}
	if p.socket == nil {
		if err := p.open(e.life, e.socket.Local()); err != nil {
			return route{}, err
		}
	}
	return route{quic: p.quic, meter: p.meterFor, roundTrip: p.roundTrip, isImpaired: true}, nil
}

func (e *Endpoint) closePaths() (err error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	for _, p := range e.paths {
		if p.socket != nil {
			err = errors.Join(err, p.quic.Close(), p.Close())
		}
	}
	return err
}

// path is the net.PacketConn under the connections to one impaired neighbour. It
// has a socket of its own, so that other links pay nothing for it.
type path struct {
	down, up  *lane
	roundTrip time.Duration

	socket  *udp.Socket
	quic    *quic.Transport
	meter   atomic.Pointer[udp.Meter]
	workers sync.WaitGroup
	// interrupt ends a read: quic-go sets a deadline only to stop.
	interrupt chan struct{}
}

func (p *path) open(life context.Context, local *net.UDPAddr) (err error) {
	if p.socket, err = udp.Bind((&net.UDPAddr{IP: local.IP, Zone: local.Zone}).String()); err != nil {
		return err
	}
	p.quic = &quic.Transport{Conn: p}
	p.workers.Go(func() {
		p.socket.ReadEach(func(b []byte, from netip.AddrPort) { p.up.enter(bytes.Clone(b), from, time.Now()) })
	})
	p.workers.Go(func() {
		for d, ok := p.down.leave(life.Done()); ok; d, ok = p.down.leave(life.Done()) {
			// What the socket refuses is lost on the way.
			_, _, err := p.socket.Messenger.WriteMsgUDPAddrPort(d.bytes, nil, d.peer)
			p.meter.Load().SetFailure(err)
		}
	})
	return nil
}

func (p *path) meterFor(remote netip.AddrPort) *udp.Meter {
	m := udp.NewMeter(remote)
	p.meter.Store(m)
	return m
}

func (p *path) WriteTo(b []byte, remote net.Addr) (int, error) {
	p.meter.Load().Count(len(b), 1)
	p.down.enter(bytes.Clone(b), udp.AddrPort(remote), time.Now())
	return len(b), nil
}

func (p *path) ReadFrom(b []byte) (int, net.Addr, error) {
	d, ok := p.up.leave(p.interrupt)
	if !ok {
		return 0, nil, os.ErrDeadlineExceeded
	}
	return copy(b, d.bytes), net.UDPAddrFromAddrPort(d.peer), nil
}

func (p *path) SetReadDeadline(t time.Time) error {
	if !t.IsZero() {
		signal(p.interrupt)
	}
	return nil
}

func (p *path) Close() error {
	defer p.workers.Wait()
	return p.socket.Close()
}

func (p *path) SetDeadline(t time.Time) error  { return p.SetReadDeadline(t) }
func (*path) SetWriteDeadline(time.Time) error { return nil }
func (p *path) LocalAddr() net.Addr            { return p.socket.LocalAddr() }

// With these, quic-go sizes the socket's buffers and discovers the path's MTU.
func (p *path) SetReadBuffer(size int) error          { return p.socket.SetReadBuffer(size) }
func (p *path) SetWriteBuffer(size int) error         { return p.socket.SetWriteBuffer(size) }
func (p *path) SyscallConn() (syscall.RawConn, error) { return p.socket.SyscallConn() }
