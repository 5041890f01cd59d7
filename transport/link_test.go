package transport

import (
	"bytes"
	"cmp"
	"context"
	"crypto/ed25519"
	"io"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/multishot-net/multishot/transport/internal/udp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	patience   = 20 * time.Second
	testKind   = 1
	testPacket = 1104
)

var roomy = Inbound{Limits: Limits{Packets: 1000, Bytes: 1 << 21}}

func newKey(t *testing.T) (ed25519.PublicKey, ed25519.PrivateKey) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	return public, private
}

func listen(t *testing.T, config Config) *Endpoint {
	config.Queue, config.Window = 4, cmp.Or(config.Window, burstWindow)
	if config.Address == "" {
		config.Address = "127.0.0.1:0"
	}
	if config.Timeout == 0 {
		config.Timeout = patience
	}
	endpoint, err := Listen(config)
	require.NoError(t, err)
	t.Cleanup(func() { _ = endpoint.Close() })
	return endpoint
}

// connect joins two endpoints, through whatever route puts in front of the receiver.
func connect(t *testing.T, config Config, inbound Inbound, route func(address string) string) (up, down *Link) {
	p := newPair(t, config, inbound)
	far := listen(t, p.receiver)
	return p.join(t, listen(t, p.sender), far, route(far.Address()))
}

func direct(address string) string { return address }

func eachCarrier(t *testing.T, inbound Inbound, timeout time.Duration, test func(t *testing.T, up, down *Link)) {
	t.Run("pipe", func(t *testing.T) {
		up, down := Pipe(inbound, 4, timeout)
		defer up.Close()
		test(t, up, down)
	})
	for name, config := range map[string]Config{
		"stream": {}, "datagram": {Datagrams: true}, "timed stream": {Timed: true}, "timed datagram": {Timed: true, Datagrams: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config.Timeout = timeout
			up, down := connect(t, config, inbound, direct)
			test(t, up, down)
		})
	}
}

// numbered fills each packet with a byte that tells it from its neighbours.
func numbered(number uint64, count, size int) *Frame {
	f := NewFrame(testKind, number, count, count*size)
	for i := range f.Body {
		f.Body[i] = byte(int(number) + i/size)
	}
	return f
}

// sendAll sends in the background, finishes, and reports how that went.
func sendAll(up *Link, frames, count, size int) <-chan error {
	done := make(chan error, 1)
	go func() {
		for number := range uint64(frames) {
			if err := up.Send(numbered(number, count, size), patience); err != nil {
				done <- err
				return
			}
		}
		done <- up.Finish(patience)
	}()
	return done
}

func TestEveryFrameArrivesBeforeTheEnd(t *testing.T) {
	eachCarrier(t, roomy, patience, func(t *testing.T, up, down *Link) {
		const frames, count = 30, 200
		sent := sendAll(up, frames, count, MaxDatagramPacket)
		for number := range uint64(frames) {
			f, err := down.Receive(patience)
			require.NoError(t, err)
			require.Equal(t, number, f.Number)
			require.True(t, bytes.Equal(numbered(number, count, MaxDatagramPacket).Body, f.Body), "frame %d", number)
			require.Len(t, f.AppendPackets(nil), count)
		}
		_, err := down.Receive(patience)
		assert.ErrorIs(t, err, io.EOF)
		assert.NoError(t, <-sent)
	})
}

func TestAnswersGoUpstream(t *testing.T) {
	eachCarrier(t, roomy, patience, func(t *testing.T, up, down *Link) {
		answer := NewFrame(testKind, 7, 0, 2)
		copy(answer.Body, "hi")
		require.NoError(t, down.Send(answer, patience))
		f, err := up.Receive(patience)
		require.NoError(t, err)
		assert.Equal(t, "hi", string(f.Body))
	})
}

func TestAFloodIsCutToTheLimits(t *testing.T) {
	eachCarrier(t, Inbound{Limits: Limits{Packets: 3, Bytes: 8000}}, patience, func(t *testing.T, up, down *Link) {
		sent := sendAll(up, 2, 500, testPacket)
		for number := range uint64(2) {
			f, err := down.Receive(patience)
			require.NoError(t, err)
			assert.Equal(t, numbered(number, 3, testPacket).Body, f.Body)
			assert.Equal(t, []int{3, 497, 0}, []int{f.Count, f.Excess, f.Missing})
		}
		assert.NoError(t, <-sent)
	})
}

func TestAReceiverThatTakesNothingStopsTheSender(t *testing.T) {
	eachCarrier(t, roomy, patience, func(t *testing.T, up, _ *Link) {
		var err error
		for number := uint64(0); err == nil; number++ {
			require.Less(t, number, uint64(100), "a megabyte was taken without being read")
			err = up.Send(numbered(number, 10, testPacket), 200*time.Millisecond)
		}
		assert.ErrorIs(t, err, ErrDeadline)
	})
}

func TestOnlyAHushedLinkFallsSilent(t *testing.T) {
	const timeout = 700 * time.Millisecond
	eachCarrier(t, roomy, timeout, func(t *testing.T, up, down *Link) {
		_, err := down.Receive(timeout * 3 / 2)
		require.ErrorIs(t, err, ErrDeadline)
		up.Hush()
		_, err = down.Receive(patience)
		assert.ErrorIs(t, err, ErrSilent)
	})
}

func TestCloseReachesThePeer(t *testing.T) {
	eachCarrier(t, roomy, patience, func(t *testing.T, up, down *Link) {
		down.Close()
		down.Close()
		_, err := up.Receive(patience)
		assert.ErrorIs(t, err, ErrClosed)
		assert.ErrorIs(t, up.Send(numbered(0, 1, 1), patience), ErrClosed)
	})
}

func TestOnlyNeighboursConnect(t *testing.T) {
	neighbourKey, neighbour := newKey(t)
	receiverKey, receiver := newKey(t)
	strangerKey, stranger := newKey(t)
	far := listen(t, Config{Key: receiver, Upstream: []Peer{{neighbourKey, roomy}}})
	// A TLS client finishes its handshake before the server has judged it.
	refused := func(key ed25519.PrivateKey) error {
		link, err := listen(t, Config{Key: key}).Dial(t.Context(), far.Address(), receiverKey)
		if err == nil {
			defer link.Close()
			_, err = link.Receive(patience)
		}
		return err
	}
	assert.ErrorContains(t, refused(stranger), "CRYPTO_ERROR")
	assert.EqualValues(t, 1, far.Strangers())

	near := listen(t, Config{Key: neighbour})
	_, err := near.Dial(t.Context(), far.Address(), strangerKey)
	assert.ErrorIs(t, err, errStranger, "the sender checks the receiver too")

	up, err := near.Dial(t.Context(), far.Address(), receiverKey)
	require.NoError(t, err)
	defer up.Close()
	down, err := far.Accept(t.Context(), neighbourKey)
	require.NoError(t, err)
	defer down.Close()
	err = refused(neighbour)
	assert.Error(t, err, "a second connection with a neighbour's key")
	assert.NotErrorIs(t, err, ErrDeadline)
}

func TestDialGivesUpWithItsContext(t *testing.T) {
	nobody, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer nobody.Close()
	key, private := newKey(t)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = listen(t, Config{Key: private}).Dial(ctx, nobody.LocalAddr().String(), key)
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}

// proxy forwards UDP datagrams, counts those going downstream, and drops some of them.
type proxy struct {
	t         *testing.T
	dropEvery int64
	// holdEvery makes some datagrams so late that QUIC takes them for lost.
	holdEvery        int64
	bytes, datagrams atomic.Int64
	cut              atomic.Bool
}

func (p *proxy) route(address string) string {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(p.t, err)
	require.NoError(p.t, conn.SetReadBuffer(4<<20))
	p.t.Cleanup(func() { conn.Close() })
	receiver, err := net.ResolveUDPAddr("udp4", address)
	require.NoError(p.t, err)
	go func() {
		var sender *net.UDPAddr
		for buffer := make([]byte, 2048); ; {
			n, from, err := conn.ReadFromUDP(buffer)
			if err != nil {
				return
			}
			if p.cut.Load() {
				continue
			}
			to := sender
			if from.Port != receiver.Port {
				sender, to = from, receiver
				p.bytes.Add(int64(n))
				nth := p.datagrams.Add(1)
				if p.dropEvery > 0 && nth%p.dropEvery == 0 {
					continue
				}
				if p.holdEvery > 0 && nth%p.holdEvery == 0 {
					held := bytes.Clone(buffer[:n])
					time.AfterFunc(3*time.Millisecond, func() { _, _ = conn.WriteToUDP(held, receiver) })
					continue
				}
			}
			_, _ = conn.WriteToUDP(buffer[:n], to)
		}
	}()
	return conn.LocalAddr().String()
}

// drain counts the packets that arrive and those that go missing.
func drain(t *testing.T, down *Link) (arrived, missing int) {
	for {
		f, err := down.Receive(patience)
		if err != nil {
			require.ErrorIs(t, err, io.EOF)
			return arrived, missing
		}
		arrived, missing = arrived+f.Count, missing+f.Missing
	}
}

func TestTrafficIsWhatAnObserverCounts(t *testing.T) {
	observer := &proxy{t: t}
	up, down := connect(t, Config{}, roomy, observer.route)
	sent := sendAll(up, 10, 8, testPacket)
	arrived, _ := drain(t, down)
	require.NoError(t, <-sent)
	require.Equal(t, 80, arrived)
	assert.EventuallyWithT(t, func(t *assert.CollectT) {
		assert.Equal(t, observer.bytes.Load(), up.Traffic().Wire)
		assert.Equal(t, observer.datagrams.Load()*udp.IPv4Headers, up.Traffic().Headers)
	}, patience, 10*time.Millisecond)
	assert.Greater(t, up.Traffic().Wire, 80*testPacket+up.Traffic().Framing)
}

// What an observer sees beyond the data and QUIC's headers was sent twice.
func TestRetransmissionsAreWhatAnObserverCannotExplain(t *testing.T) {
	// A full packet has a header of 7 bytes, a stream frame's of 6, and a tag of 16.
	const frames, count, quicHeaders, handshake = 60, 16, 7 + 6 + 16, 3000
	for name, c := range map[string]struct {
		dropEvery, holdEvery int64
		isTraced             bool
	}{
		"late": {0, 5, true}, "lost": {20, 0, true}, "late on bare loopback": {0, 5, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			observer := &proxy{t: t, dropEvery: c.dropEvery, holdEvery: c.holdEvery}
			p := newPair(t, Config{Timed: true}, roomy)
			near, far := listen(t, p.sender), listen(t, p.receiver)
			tolerance := 0.025
			if c.isTraced {
				near.Impair(p.receiverKey, Impairment{}, 0)
				tolerance = 0.005
			}
			up, down := p.join(t, near, far, observer.route(far.Address()))
			sent := sendAll(up, frames, count, testPacket)
			drain(t, down)
			require.NoError(t, <-sent)

			traffic, seen := up.Traffic(), observer.bytes.Load()
			twice := seen - frames*count*testPacket - traffic.Framing - observer.datagrams.Load()*quicHeaders - handshake
			// The headers of the repeated packets count too.
			twice += twice * quicHeaders / (loopbackPacketSize - quicHeaders)
			assert.Positive(t, twice)
			assert.InDelta(t, twice, traffic.Retransmitted, tolerance*float64(seen))
		})
	}
}

func TestRealLossCostsDatagramsButNotStreams(t *testing.T) {
	for _, datagrams := range []bool{false, true} {
		up, down := connect(t, Config{Datagrams: datagrams, Timeout: 3 * time.Second}, roomy, (&proxy{t: t, dropEvery: 20}).route)
		sent := sendAll(up, 100, 8, testPacket)
		arrived, missing := drain(t, down)
		require.NoError(t, <-sent)
		assert.Equal(t, 800, arrived+missing)
		if datagrams {
			assert.InDelta(t, 40, missing, 25)
		} else {
			assert.Zero(t, missing)
		}
	}
}
