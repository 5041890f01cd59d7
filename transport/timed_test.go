package transport

import (
	"context"
	"crypto/ed25519"
	"math"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// pair is the configs of two neighbours.
type pair struct {
	sender, receiver       Config
	senderKey, receiverKey ed25519.PublicKey
}

func newPair(t *testing.T, config Config, inbound Inbound) *pair {
	p := &pair{sender: config, receiver: config}
	p.senderKey, p.sender.Key = newKey(t)
	p.receiverKey, p.receiver.Key = newKey(t)
	p.receiver.Upstream = []Peer{{p.senderKey, inbound}}
	return p
}

func (p *pair) join(t *testing.T, near, far *Endpoint, address string) (up, down *Link) {
	up, err := near.Dial(t.Context(), address, p.receiverKey)
	require.NoError(t, err)
	t.Cleanup(up.Close)
	down, err = far.Accept(t.Context(), p.senderKey)
	require.NoError(t, err)
	t.Cleanup(down.Close)
	return up, down
}

func crosses(t *testing.T, from, to *Link, f *Frame) {
	t.Helper()
	want, start := *f, time.Now()
	want.Body = append([]byte{}, f.Body...)
	require.NoError(t, from.Send(f, patience))
	got, err := to.Receive(patience)
	require.NoError(t, err)
	assert.WithinRange(t, got.Arrived(), start, time.Now())
	want.arrived = got.arrived
	assert.Equal(t, &want, got)
}

func TestTimedFramesCarryTheirTimeBothWays(t *testing.T) {
	up, down := Pipe(roomy, 4, patience)
	links := [][2]*Link{{up, down}}
	for _, datagrams := range []bool{false, true} {
		up, down := connect(t, Config{Timed: true, Datagrams: datagrams}, roomy, direct)
		links = append(links, [2]*Link{up, down})
	}
	for _, ends := range links {
		for _, sent := range []time.Duration{0, time.Second, math.MaxInt64} {
			shot, answer := numbered(1, 3, testPacket), NewFrame(testKind, 2, 0, 64<<10)
			shot.Sent, answer.Sent = sent, sent
			crosses(t, ends[0], ends[1], shot)
			crosses(t, ends[1], ends[0], answer)
		}
	}
}

func TestWithoutPatienceNothingWaits(t *testing.T) {
	eachCarrier(t, roomy, patience, func(t *testing.T, up, down *Link) {
		_, err := down.Receive(0)
		require.ErrorIs(t, err, ErrDeadline)
		for number := range uint64(400) {
			require.NoError(t, down.Offer(NewFrame(testKind, number, 0, 8), 0), "a burst of answers")
		}
		kept := numbered(0, 10, testPacket)
		for up.Offer(kept, 0) == nil {
			kept = numbered(0, 10, testPacket)
		}
		assert.NotSame(t, kept, NewFrame(testKind, 0, 0, 0), "the caller keeps the frame")
	})
}

func TestALivePeerIsHeardThroughAFullWindow(t *testing.T) {
	for _, datagrams := range []bool{false, true} {
		observer := &proxy{t: t}
		up, down := connect(t, Config{Timed: true, Datagrams: datagrams, Timeout: time.Second, Heartbeat: 40 * time.Millisecond}, roomy, observer.route)
		for up.Send(numbered(0, 10, testPacket), 100*time.Millisecond) == nil {
		}
		assert.Never(t, func() bool { return max(up.Silence(), down.Silence()) > 400*time.Millisecond }, 600*time.Millisecond, 10*time.Millisecond)
		observer.cut.Store(true)
		assert.Eventually(t, func() bool { return min(up.Silence(), down.Silence()) > 400*time.Millisecond }, patience, 10*time.Millisecond)
		_, err := up.Receive(patience)
		assert.ErrorIs(t, err, ErrSilent)
	}
}

func TestRestartedNeighboursComeBack(t *testing.T) {
	p := newPair(t, Config{Timed: true, Timeout: time.Hour, Heartbeat: 50 * time.Millisecond}, roomy)
	near, far := listen(t, p.sender), listen(t, p.receiver)
	p.receiver.Address = far.Address()
	p.join(t, near, far, far.Address())

	near = listen(t, p.sender)
	up, down := p.join(t, near, far, far.Address())
	crosses(t, up, down, numbered(1, 2, testPacket))
	assert.Zero(t, far.Strangers())

	// The receiver goes without a word.
	require.NoError(t, far.Close())
	far = listen(t, p.receiver)
	_, err := up.Receive(patience)
	require.ErrorIs(t, err, ErrClosed)
	require.ErrorContains(t, err, "restart")
	up, down = p.join(t, near, far, far.Address())
	crosses(t, up, down, numbered(2, 2, testPacket))
}

func TestALongTimeoutDoesNotSlowConnecting(t *testing.T) {
	t.Parallel()
	p := newPair(t, Config{Timed: true, Timeout: time.Hour}, roomy)
	deaf, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer deaf.Close()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	near := listen(t, p.sender)
	go func() { _, _ = near.Dial(ctx, deaf.LocalAddr().String(), p.receiverKey) }()

	// A new handshake has a new connection ID, and starts without QUIC's backoff.
	require.NoError(t, deaf.SetDeadline(time.Now().Add(patience)))
	for ids, buffer := map[string]bool{}, make([]byte, 2048); len(ids) < 2; {
		_, _, err := deaf.ReadFrom(buffer)
		require.NoError(t, err)
		ids[string(buffer[6:6+buffer[5]])] = true
	}
}

func TestBothEndsTellOfARefusal(t *testing.T) {
	for name, c := range map[string]struct {
		spoil            func(p *pair)
		sender, receiver string
	}{
		"a stale sender":   {func(p *pair) { _, p.sender.Key = newKey(t) }, "does not know this node's key", "not a neighbour's"},
		"a stale receiver": {func(p *pair) { _, p.receiver.Key = newKey(t) }, "not a neighbour's", "does not know this node's key"},
		"another format":   {func(p *pair) { p.receiver.Timed = false }, "another wire format", "another wire format"},
	} {
		t.Run(name, func(t *testing.T) {
			p, told := newPair(t, Config{Timed: true}, roomy), [2]chan error{make(chan error, 9), make(chan error, 9)}
			p.sender.Refused = func(_ string, err error) { told[0] <- err }
			p.receiver.Refused = func(_ string, err error) { told[1] <- err }
			c.spoil(p)
			ctx, cancel := context.WithCancel(t.Context())
			go func() {
				defer cancel()
				assert.ErrorContains(t, <-told[0], c.sender)
				assert.ErrorContains(t, <-told[1], c.receiver)
			}()
			_, err := listen(t, p.sender).Dial(ctx, listen(t, p.receiver).Address(), p.receiverKey)
			assert.ErrorContains(t, err, c.sender)
		})
	}
}

func TestTheOtherIPVersionIsRefusedAtOnce(t *testing.T) {
	p := newPair(t, Config{}, roomy)
	_, err := listen(t, p.sender).Dial(t.Context(), "[::1]:9", p.receiverKey)
	assert.ErrorContains(t, err, "give both nodes IPv4 addresses, or both IPv6")
}

func TestLongAnswersDoNotFillTheQueue(t *testing.T) {
	up, down := connect(t, Config{Timed: true}, roomy, direct)
	const answers = 3 * longAnswers
	for number := range uint64(answers) {
		require.NoError(t, down.Send(NewFrame(testKind, number, 0, 2*shortAnswer), 0))
	}
	require.Eventually(t, func() bool { return len(up.in) == longAnswers }, patience, time.Millisecond)
	assert.Never(t, func() bool { return len(up.in) > longAnswers }, 50*time.Millisecond, time.Millisecond)
	for range answers {
		_, err := up.Receive(patience)
		require.NoError(t, err)
	}
}
