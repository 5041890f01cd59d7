package transport

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/multishot-net/multishot/transport/internal/udp"
)

// device refuses the writes that a test chooses, and counts the bytes of the others.
type device struct {
	udp.Messenger
	refuse         func(b, control []byte) syscall.Errno
	refused, bytes atomic.Int64
}

func (d *device) WriteMsgUDPAddrPort(b, control []byte, to netip.AddrPort) (n, oobn int, err error) {
	if errno := d.refuse(b, control); errno != 0 {
		d.refused.Add(1)
		return 0, 0, os.NewSyscallError("sendmsg", errno)
	}
	d.bytes.Add(int64(len(b)))
	return d.Messenger.WriteMsgUDPAddrPort(b, control, to)
}

func listenBehind(t *testing.T, d *device, config Config) *Endpoint {
	socket, err := udp.Bind("127.0.0.1:0")
	require.NoError(t, err)
	d.Messenger, socket.Messenger = socket.Messenger, d
	config.Queue, config.Window = 4, burstWindow
	endpoint, err := listenOn(socket, config)
	require.NoError(t, err)
	t.Cleanup(func() { _ = endpoint.Close() })
	return endpoint
}

func withoutOffload(errno syscall.Errno) *device {
	return &device{refuse: func(_, control []byte) syscall.Errno {
		messages, _ := unix.ParseSocketControlMessage(control)
		if slices.ContainsFunc(messages, func(m unix.SocketControlMessage) bool {
			return m.Header.Level == unix.IPPROTO_UDP && m.Header.Type == unix.UDP_SEGMENT
		}) {
			return errno
		}
		return 0
	}}
}

func TestLinksWorkWhereOffloadIsRefused(t *testing.T) {
	for _, errno := range []syscall.Errno{unix.EIO, unix.EINVAL} {
		for _, c := range []struct{ datagrams, belowQUIC bool }{{}, {true, false}, {false, true}, {true, true}} {
			t.Run(fmt.Sprintf("%s %+v", unix.ErrnoName(errno), c), func(t *testing.T) {
				t.Parallel()
				p := newPair(t, Config{Timed: true, Datagrams: c.datagrams}, roomy)
				sender, receiver := withoutOffload(errno), withoutOffload(errno)
				near, far := listenBehind(t, sender, p.sender), listenBehind(t, receiver, p.receiver)
				if c.belowQUIC {
					near.Impair(p.receiverKey, Impairment{Delay: time.Millisecond}, 0)
				}
				up, down := p.join(t, near, far, far.Address())
				// One short datagram at a time, each way, and then writes of many.
				for number := range uint64(5) {
					crosses(t, up, down, numbered(number, 1, 300))
					crosses(t, down, up, NewFrame(testKind, number, 0, 2))
				}
				sent := sendAll(up, 20, 16, testPacket)
				arrived, _ := drain(t, down)
				require.NoError(t, <-sent)
				assert.Equal(t, 20*16, arrived)
				assert.Positive(t, receiver.refused.Load())
				if !c.belowQUIC { // an impaired path has its own socket, and never asks for offload
					assert.Positive(t, sender.refused.Load())
					isCounted := func() bool { return up.Traffic().Wire == sender.bytes.Load() }
					assert.Eventually(t, isCounted, patience, time.Millisecond, "each byte counts once")
				}
			})
		}
	}
}

func failToDial(t *testing.T, near *Endpoint, address string, p *pair) error {
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	_, err := near.Dial(ctx, address, p.receiverKey)
	return err
}

func TestDialNamesWhatTheSocketRefused(t *testing.T) {
	t.Parallel()
	p := newPair(t, Config{Timed: true}, roomy)
	far := listen(t, p.receiver)
	for errno, want := range map[syscall.Errno]string{
		unix.EMSGSIZE: "MTU is too small; raise it to 1280", unix.EIO: "input/output error", unix.EPERM: "not permitted",
	} {
		near := listenBehind(t, &device{refuse: func(_, _ []byte) syscall.Errno { return errno }}, p.sender)
		assert.ErrorContains(t, failToDial(t, near, far.Address(), p), want)
	}
	near := listen(t, p.sender)
	near.Impair(p.receiverKey, Impairment{}, 0)
	assert.ErrorIs(t, failToDial(t, near, "127.0.0.1:0", p), unix.EINVAL, "the kernel sends nothing to port 0")
}

func TestASilentLinkNamesWhatTheSocketRefuses(t *testing.T) {
	t.Parallel()
	var isDown atomic.Bool
	sender := &device{refuse: func(_, _ []byte) syscall.Errno {
		if isDown.Load() {
			return unix.ENETUNREACH
		}
		return 0
	}}
	p := newPair(t, Config{Timed: true, Timeout: time.Second}, roomy)
	far := listen(t, p.receiver)
	up, down := p.join(t, listenBehind(t, sender, p.sender), far, far.Address())

	isDown.Store(true)
	require.NoError(t, up.Send(numbered(0, 1, testPacket), patience))
	require.Eventually(t, func() bool { return sender.refused.Load() > 0 }, patience, time.Millisecond)
	isDown.Store(false)
	_, err := down.Receive(patience)
	require.NoError(t, err, "a short refusal is only a loss")

	isDown.Store(true)
	require.NoError(t, far.Close())
	_, err = up.Receive(patience)
	assert.ErrorIs(t, err, ErrSilent)
	assert.ErrorIs(t, err, unix.ENETUNREACH)
}
