package transport

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/nettime"
)

const longWindow = 4 << 20

func connectImpaired(t *testing.T, config Config, i Impairment) (up, down *Link, change func(Impairment)) {
	config.Timed, config.Window = true, longWindow
	p := newPair(t, config, roomy)
	near, far := listen(t, p.sender), listen(t, p.receiver)
	change = func(i Impairment) { near.Impair(p.receiverKey, i, 0) }
	change(i)
	up, down = p.join(t, near, far, far.Address())
	return up, down, change
}

func TestBelowQUICStreamsRetransmitAndDatagramsGoMissing(t *testing.T) {
	for _, datagrams := range []bool{false, true} {
		// Without marks, a lost last datagram would wait for a heartbeat.
		up, down, _ := connectImpaired(t, Config{Datagrams: datagrams, Timeout: time.Hour}, Impairment{Loss: 0.1, Seed: 1})
		const frames, count = 150, 4
		missing := 0
		for number := range uint64(frames) {
			require.NoError(t, up.Send(numbered(number, count, testPacket), patience))
			f, err := down.Receive(patience)
			require.NoError(t, err)
			missing += f.Missing
		}
		if traffic := up.Traffic(); datagrams {
			assert.InDelta(t, 0.1*frames*count, missing, 35)
			assert.Zero(t, traffic.Retransmitted)
		} else {
			assert.Zero(t, missing)
			assert.InDelta(t, 0.1, float64(traffic.Retransmitted)/float64(traffic.Wire), 0.06)
		}
	}
}

func TestAHandshakeOutlastsALongDelay(t *testing.T) {
	t.Parallel()
	up, down, change := connectImpaired(t, Config{Timeout: time.Second}, Impairment{Delay: 1300 * time.Millisecond})
	change(Impairment{Delay: time.Second})
	start := time.Now()
	crosses(t, up, down, numbered(0, 1, testPacket))
	assert.Greater(t, time.Since(start), time.Second)
}

func TestALongPathHoldsMoreDatagramsThanQUICQueues(t *testing.T) {
	t.Parallel()
	const delay = 50 * time.Millisecond
	up, down, _ := connectImpaired(t, Config{Datagrams: true}, Impairment{Delay: delay})
	sent, scatter, gather := sendAll(up, 200, 10, testPacket), up.carrier.(*connection).scatter, down.carrier.(*connection).gather
	var most uint64
	for range 200 {
		_, err := down.Receive(patience)
		require.NoError(t, err)
		gather.mutex.Lock()
		most = max(most, scatter.next.Load()-gather.passed)
		gather.mutex.Unlock()
	}
	assert.NoError(t, <-sent)
	assert.Greater(t, most, uint64(200), "datagrams under way")
}

var somePeer = netip.MustParseAddrPort("127.0.0.1:1")

func TestALaneQueuesThenDropsTheTail(t *testing.T) {
	l, start := newLane(1, 0), time.Now()
	// With its 28 bytes of headers, each datagram takes 1 ms.
	l.set(Impairment{Rate: 8e6, Delay: 10 * time.Millisecond}, 3)
	for range 10 {
		l.enter(make([]byte, 972), somePeer, start)
	}
	l.enter(make([]byte, 972), somePeer, start.Add(time.Millisecond))
	var due []time.Duration
	for _, d := range l.underWay {
		due = append(due, d.due.Sub(start)/time.Millisecond)
	}
	assert.Equal(t, []time.Duration{11, 12, 13, 14, 15}, due, "one on the wire, three waiting, and one after a place came free")

	l.set(Impairment{Rate: 100e6, Delay: 20 * time.Millisecond}, 0)
	assert.Equal(t, 337, l.queue, "100 Mbit for 40 ms, in datagrams of 1,480 bytes")
}

func TestALaneFollowsATrace(t *testing.T) {
	const ms = time.Millisecond
	l, start := newLane(1, 0), time.Now()
	l.set(Impairment{}, 10)
	l.follow(&nettime.Trace{
		Period: 10 * ms, From: []time.Duration{0, 2500 * time.Microsecond}, Rate: []float64{8e6, 0}, Delay: []time.Duration{ms, 0},
	}, start)
	var due []time.Duration
	for i := range 4 {
		l.enter(make([]byte, 972), somePeer, start)
		due = append(due, l.underWay[i].due.Sub(start))
	}
	assert.Equal(t, []time.Duration{2 * ms, 3 * ms, 11500 * time.Microsecond, 12500 * time.Microsecond}, due)
}

func TestALaneLosesInBursts(t *testing.T) {
	for _, c := range []struct{ loss, burst, meanRun float64 }{{0.1, 0, 1 / 0.9}, {0.1, 4, 4}, {0.3, 1, 1}} {
		const datagrams = 50000
		l, now := newLane(1, 0), time.Now()
		l.set(Impairment{Loss: c.loss, Burst: c.burst}, 0)
		var lost, runs float64
		for i, before := 0, false; i < datagrams; i++ {
			l.enter(nil, somePeer, now)
			_, wait := l.first(now)
			if wait > 0 {
				lost++
				if !before {
					runs++
				}
			}
			before = wait > 0
		}
		assert.InEpsilon(t, c.loss, lost/datagrams, 0.08, "%+v", c)
		assert.InEpsilon(t, c.meanRun, lost/runs, 0.08, "%+v", c)
	}
}

// QUIC does not count a loss that only its probe timeout found, so the link still seems to need no marks.
func TestTheFirstLossOfALinkIsFoundThoughNothingFollows(t *testing.T) {
	up, down, change := connectImpaired(t, Config{Datagrams: true, Timeout: time.Hour}, Impairment{})
	crosses(t, up, down, numbered(0, 1, testPacket))
	change(Impairment{Loss: 1})
	before := up.Traffic().Wire
	require.NoError(t, up.Send(numbered(1, 1, testPacket), patience))
	require.Eventually(t, func() bool { return up.Traffic().Wire > before+testPacket }, patience, time.Millisecond)
	change(Impairment{})
	f, err := down.Receive(patience)
	require.NoError(t, err)
	assert.Equal(t, 1, f.Missing)
}
