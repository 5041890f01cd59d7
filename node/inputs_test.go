package node

import (
	"bytes"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// packetLength is that of the paper's code over F_3.
const packetLength = 12

// relayFedBy returns a relay, and the far ends of its links from those neighbours.
func relayFedBy(t *testing.T, neighbours ...string) (*Node, []*transport.Link) {
	code, err := lilrs.New(lilrs.Params{Q: 3, M: 3, S: 3, Nt: []int{3, 3}, K: []int{3}})
	require.NoError(t, err)
	config := &nodeconfig.Config{Format: 1, Source: nodeconfig.Key(sourcePublic), Patience: nodeconfig.Patience{ReceiveDeadline: time.Second}}
	for _, name := range neighbours {
		config.Incoming = append(config.Incoming, nodeconfig.Link{Link: topology.Link{From: name, Capacity: 2}})
	}
	n, err := New(config, code, nil, zap.NewNop())
	require.NoError(t, err)
	var senders []*transport.Link
	for _, link := range n.in.links {
		sender, receiver := transport.Pipe(link.inbound(), 16, time.Second)
		link.attach(receiver)
		senders = append(senders, sender)
	}
	return n, senders
}

func sendShot(t *testing.T, link *transport.Link, number uint64, count int, body []byte) {
	f := controlFrame(kindShot, number, body, 0)
	f.Count = count
	require.NoError(t, link.Send(f, time.Second))
}

func gathered(t *testing.T, n *Node) [][]byte {
	var b bundle
	_, err := n.in.gather(&b, n.time.depart(round{}, 0), true)
	require.NoError(t, err)
	return b.packets
}

func packetsOf(symbols ...byte) (body []byte) {
	for _, symbol := range symbols {
		body = append(body, bytes.Repeat([]byte{symbol}, packetLength)...)
	}
	return body
}

func TestPacketsComeInLinkOrderWhateverElseIsSent(t *testing.T) {
	n, links := relayFedBy(t, "flooder", "outside the field", "short", "honest")
	sendShot(t, links[3], 0, 1, packetsOf(2))
	sendShot(t, links[2], 0, 1, packetsOf(1)[1:])
	sendShot(t, links[1], 0, 1, packetsOf(3))
	sendShot(t, links[0], 1<<50, 1, packetsOf(2))
	sendShot(t, links[0], 0, 5, packetsOf(0, 1, 2, 2, 2))

	packets := gathered(t, n)
	assert.Equal(t, packetsOf(0, 1, 2), bytes.Join(packets, nil))
	assert.Equal(t, map[string]int64{"future_numbers": 1, "malformed_frames": 2, "packets_over_capacity": 3}, n.Report().Refused)
}

func TestNoRelayCanEndTheStream(t *testing.T) {
	n, links := relayFedBy(t, "liar", "honest")
	genuine := signed(n.format, pass{count: 5, attempt: 1})
	for _, body := range [][]byte{signed(n.format, pass{number: 7}), make([]byte, len(genuine)), genuine} {
		require.NoError(t, links[0].Send(controlFrame(kindPass, 0, body, 0), time.Second))
	}
	require.NoError(t, links[1].Send(controlFrame(kindPass, 0, genuine, 0), time.Second))

	p, err := n.in.nextPass()
	require.NoError(t, err)
	assert.Equal(t, 5, p.count)
	assert.Equal(t, map[string]int64{"false_marks": 2}, n.Report().Refused)
}

func TestJunkDoesNotPutOffTheDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, links := relayFedBy(t, "staller", "honest")
		sendShot(t, links[1], 0, 1, packetsOf(1))
		done := make(chan struct{})
		go func() {
			defer close(done)
			for links[0].Send(controlFrame(kindShot, 99, nil, 0), time.Second) == nil {
				time.Sleep(300 * time.Millisecond)
			}
		}()
		start := time.Now()
		packets := gathered(t, n)
		assert.Len(t, packets, 1)
		assert.Equal(t, time.Second, time.Since(start))
		<-done
	})
}

// A pipe is never quiet, like a neighbour that sends heartbeats and nothing else.
func TestInAPacedRunALiveLaggardCostsItsDeadlineOnceAndMayCatchUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, links := relayFedBy(t, "laggard", "honest")
		n.time.pace = &nodeconfig.Pace{Share: 1}
		start := time.Now()
		for number := range uint64(3) {
			sendShot(t, links[1], number, 1, packetsOf(1))
			assert.Len(t, gathered(t, n), 1)
		}
		assert.Equal(t, time.Second, time.Since(start))
		for number := range uint64(4) {
			sendShot(t, links[0], number, 1, packetsOf(2))
		}
		sendShot(t, links[1], 3, 1, packetsOf(1))
		assert.Equal(t, packetsOf(2, 1), bytes.Join(gathered(t, n), nil))
		assert.Equal(t, rundir.Incoming{Offered: 1, OfferedBytes: packetLength, Arrived: 1, Late: 3, Absences: 3}, n.Report().Incoming["laggard"])
		assert.Empty(t, n.Report().Refused)
	})
}

func TestALinkResumesOnlyWithinASignedPass(t *testing.T) {
	n, links := relayFedBy(t, "r")
	n.format.isTimed = true
	p := signed(n.format, pass{number: 7, count: 2, attempt: 1})
	body := append([]byte{0, 0, 0, 0, 0, 0, 0, 7}, p...)
	for _, number := range []uint64{12, 6, 1 << 60, 11} {
		require.NoError(t, links[0].Send(controlFrame(kindResume, number, body, 0), time.Second))
	}
	opened, err := n.in.nextPass()
	require.NoError(t, err)
	assert.EqualValues(t, 7, opened.number)
	assert.EqualValues(t, 11, n.in.links[0].owed, "the last of the pass's four shots")
	assert.Equal(t, map[string]int64{"false_marks": 3}, n.Report().Refused)
	assert.True(t, n.Report().JoinedLate)
}
