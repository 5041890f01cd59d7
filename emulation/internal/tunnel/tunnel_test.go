package tunnel

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/conduit"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/topology"
)

type collector [][]byte

func (c *collector) Write(data []byte) (int, error) {
	*c = append(*c, append([]byte{}, data...))
	return len(data), nil
}

// Codewords are lost and reordered at random. Exactly the datagrams whose codewords all came must leave.
func TestALostCodewordLosesOnlyItsOwnDatagrams(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		payload := LeastPayload + random.IntN(60)
		q, o, got := newQueue(payload, 1<<20, 0), newOutlet("t", false), new(collector)
		o.destination = got
		type span struct{ first, last int }
		var sent [][]byte
		var spans []span
		for range 40 {
			datagram := make([]byte, random.IntN(1+random.IntN(4*payload)))
			for i := range datagram {
				datagram[i] = byte(random.Uint32())
			}
			before := len(q.blocks)
			q.addDatagram(datagram, time.Now())
			sent, spans = append(sent, datagram), append(spans, span{min(before, len(q.blocks)-1), len(q.blocks)})
			if len(datagram)+lengthBytes <= payload {
				require.LessOrEqual(t, len(q.blocks), before+1, "only a datagram that exceeds a codeword is split")
			}
		}
		q.close()
		blocks, _ := q.take(1 << 20)
		isLost := make([]bool, len(blocks))
		for number, b := range blocks {
			require.LessOrEqual(t, len(b.data), payload)
			o.expect(number, b.record)
			if isLost[number] = random.IntN(5) == 0; isLost[number] {
				b.data = nil
			}
		}
		for _, number := range random.Perm(len(blocks)) {
			o.settle(number, blocks[number].data)
		}
		o.drain()
		o.deliver(nil)

		var want [][]byte
		for i, s := range spans {
			if !slices.Contains(isLost[s.first:s.last], true) {
				want = append(want, sent[i])
			}
		}
		slices.SortFunc(want, bytes.Compare)
		slices.SortFunc(*got, bytes.Compare)
		require.Equal(t, want, [][]byte(*got), "seed %d", seed)
		require.EqualValues(t, len(sent)-len(want), o.recent.Lost)
		require.Zero(t, len(o.sent)+len(o.joining)+o.held, "nothing is remembered")
	}
}

func TestAPipeEndsAtItsFirstLostCodeword(t *testing.T) {
	o, got, ends := newOutlet("t", true), new(collector), 0
	o.destination = got
	for number := range 4 {
		o.expect(number, new(record))
	}
	o.settle(3, []byte("d"))
	o.settle(1, []byte("b"))
	o.settle(2, nil)
	o.settle(0, []byte("a"))
	o.drain()
	o.deliver(func() { ends++ })
	assert.Equal(t, collector{[]byte("a"), []byte("b")}, *got)
	assert.Equal(t, 1, ends)
}

func TestABlockLeavesWhenFullOrFlushed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, start := newQueue(10, 2, 10*time.Millisecond), time.Now()
		expect := func(data string, ready, now time.Duration) {
			t.Helper()
			blocks, at := q.take(1)
			assert.Equal(t, data, string(blocks[0].data))
			assert.Equal(t, []time.Duration{ready, now}, []time.Duration{at.Sub(start), time.Since(start)})
		}
		add := func(text string) { q.addDatagram([]byte(text), time.Now()) }
		add("a")
		time.AfterFunc(4*time.Millisecond, func() { add("b") })
		expect("\x00\x01a\x00\x01b", 10*time.Millisecond, 10*time.Millisecond)

		// Nobody takes it for longer than the flush, so it keeps filling.
		add("c")
		time.Sleep(25 * time.Millisecond)
		add("d")
		time.Sleep(5 * time.Millisecond)
		expect("\x00\x01c\x00\x01d", 35*time.Millisecond, 40*time.Millisecond)

		for range 3 {
			add("12345678")
		}
		expect("\x00\x0812345678", 40*time.Millisecond, 40*time.Millisecond)
		assert.Equal(t, []int64{7, 1}, []int64{q.received, q.dropped})
	})
}

var network = &topology.Topology{
	Nodes: []topology.Node{{Name: "s", Role: topology.Source}, {Name: "t", Role: topology.Sink}},
	Links: []topology.Link{{From: "s", To: "t"}},
}

func TestWhatComesAfterTheEndIsNotDropped(t *testing.T) {
	tunnel, err := Open(Config{Listen: "0", Topology: network, Payload: 100})
	require.NoError(t, err)
	defer tunnel.Close()
	tunnel.Stop()
	tunnel.readDatagrams()

	sender, err := net.Dial("udp", tunnel.entrance.LocalAddr().String())
	require.NoError(t, err)
	defer sender.Close()
	datagram := make([]byte, 8000)
	for range 3 * socketBuffer / len(datagram) {
		_, _ = sender.Write(datagram) // some systems report a full buffer
	}
	assert.Zero(t, tunnel.datagrams())
}

func TestATunnelEndsInOrderAtItsLimit(t *testing.T) {
	var out strings.Builder
	tunnel, err := Open(Config{
		Listen: Standard, To: map[string]string{"t": Standard}, Stdin: strings.NewReader("aaabbbccc"), Stdout: &out,
		Dir: rundir.Dir(t.TempDir()), Topology: network, Payload: 3, Batch: 1, MostCodewords: 2,
	})
	require.NoError(t, err)
	defer tunnel.Close()
	source, toSource := net.Pipe()
	sink, toSink := net.Pipe()
	tunnel.Start(map[string]io.ReadWriteCloser{"s": toSource, "t": toSink})
	for number := 0; ; number++ {
		require.NoError(t, conduit.Ask(source))
		offer, err := conduit.ReadOffer(source)
		require.NoError(t, err)
		if offer.Blocks == nil {
			break
		}
		require.NoError(t, conduit.Outcome{Codeword: number, Payload: offer.Blocks[0]}.Write(sink))
	}
	require.NoError(t, sink.Close())
	outcome, err := tunnel.Finish()
	require.NoError(t, err)
	assert.Equal(t, "aaabbb", out.String())
	assert.Contains(t, strings.Join(outcome.Shortfalls, "\n"), "limit of 2 codewords")
}
