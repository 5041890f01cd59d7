package transport

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The receiver's socket is overrun even by one datagram from each link.
func TestAFullSocketCostsNoDatagrams(t *testing.T) {
	t.Parallel()
	const links, frames, count = 60, 5, 4
	config := Config{Timed: true, Datagrams: true}
	receiverKey, key := newKey(t)
	senders, receiver := make([]Config, links), config
	receiver.Key = key
	for i := range senders {
		senders[i] = config
		peer := Peer{Inbound: roomy}
		peer.Key, senders[i].Key = newKey(t)
		receiver.Upstream = append(receiver.Upstream, peer)
	}
	far := listen(t, receiver)
	var ups, downs [links]*Link
	for i, sender := range senders {
		p := pair{senderKey: receiver.Upstream[i].Key, receiverKey: receiverKey}
		ups[i], downs[i] = p.join(t, listen(t, sender), far, far.Address())
	}
	require.NoError(t, far.socket.SetReadBuffer(32<<10))

	var running sync.WaitGroup
	for i := range links {
		running.Go(func() {
			sendAll(ups[i], frames, count, testPacket)
			for number := range uint64(frames) {
				if f, err := downs[i].Receive(patience); assert.NoError(t, err) {
					assert.Equal(t, numbered(number, count, testPacket).Body, f.Body)
				}
			}
		})
	}
	running.Wait()
	var repeated int64
	for _, up := range ups {
		repeated += up.Traffic().Retransmitted
	}
	assert.Positive(t, far.socket.Overflows())
	assert.Positive(t, repeated)
}
