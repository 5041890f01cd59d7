package links

import (
	"bytes"
	"crypto/ed25519"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

var sourceKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

// fedBy returns a paced node's links, and the far ends of those from its neighbours. Each carries 2 packets of F_3.
func fedBy(t *testing.T, neighbours ...string) (*Links, []*transport.Link) {
	params := lilrs.Params{Q: 3, M: 3, S: 3, Nt: []int{3}, K: []int{2}}
	code, err := lilrs.New(params)
	require.NoError(t, err)
	c := &nodeconfig.Config{
		Format: rundir.Format, Code: topology.Code(params), Source: nodeconfig.Key(sourceKey.Public().(ed25519.PublicKey)),
		Patience: nodeconfig.Patience{ReceiveDeadline: time.Second},
		Scheme:   nodeconfig.Scheme{Pace: &nodeconfig.Pace{Interval: 0.001, Close: 10 * time.Millisecond}},
	}
	for _, name := range neighbours {
		c.Incoming = append(c.Incoming, nodeconfig.Link{Link: topology.Link{From: name, Capacity: 2}})
	}
	layout := wire.NewLayout(code, c)
	ls := New(c, pacing.New(t.Context(), c, layout), wire.NewFormat(c), layout, zap.NewNop())
	var senders []*transport.Link
	for _, in := range ls.In.all {
		sender, receiver := transport.Pipe(in.inbound(), 256, time.Second)
		in.attach(receiver, connected)
		senders = append(senders, sender)
	}
	return ls, senders
}

// Whatever one neighbour sends, the node follows the source's passes in bounded time,
// gets all of its honest neighbour's packets, and no more than the capacity from the other.
func FuzzALinkBelievesOnlyTheSource(f *testing.F) {
	random := rand.NewChaCha8([32]byte{})
	for length := range 200 {
		script := make([]byte, length)
		_, _ = random.Read(script)
		f.Add(script)
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		synctest.Test(t, func(t *testing.T) { followDespite(t, script[:min(len(script), 1000)]) })
	})
}

func followDespite(t *testing.T, script []byte) {
	ls, senders := fedBy(t, "liar", "honest")
	const epoch = 5
	passes := []*wire.Pass{
		{Number: 0, Attempt: 1, Selection: wire.All(2)},
		{Number: 3, Attempt: 1, First: 2, Selection: wire.All(2), Position: nettime.Position{Due: 2e6}},
		{Number: 6},
	}
	packet, symbols := make([]byte, ls.layout.Bytes(0)), bytes.Repeat([]byte{2}, ls.layout.Symbols(0))
	ls.layout.Put(packet, symbols, 0)
	for _, p := range passes {
		p.Epoch = epoch
		ls.format.Sign(p, sourceKey)
		require.NoError(t, senders[1].Send(wire.Control(wire.KindPass, p.Number, p.Signed, 0), 0))
		for i := range p.Count {
			f := wire.Control(wire.KindShot, p.Number+1+uint64(i), packet, 0)
			f.Count = 1
			require.NoError(t, senders[1].Send(f, 0))
		}
	}
	// The liar also has the passes of the stream before a restart of the source.
	known := slices.Clone(passes)
	for _, p := range passes {
		earlier := &wire.Pass{Number: p.Number / 2, Attempt: p.Attempt, Selection: wire.All(5 * p.Count), Epoch: epoch - 1}
		ls.format.Sign(earlier, sourceKey)
		known = append(known, earlier)
	}
	for step := range slices.Chunk(script, 5) {
		if len(step) == 5 {
			require.NoError(t, senders[0].Send(scriptedFrame(step, known, len(packet)), 0))
		}
	}

	start := time.Now()
	for _, sent := range passes {
		p, err := ls.In.NextPass()
		require.NoError(t, err)
		require.Equal(t, sent.Signed, p.Signed)
		for r := range p.Rounds() {
			var b wire.Bundle
			ls.time.Admit(r)
			_, err := ls.In.Gather(&b, ls.time.Depart(wire.Shot{Round: r}), true)
			require.NoError(t, err)
			require.Contains(t, []int{1, 2, 3}, len(b.Packets))
			assert.Equal(t, symbols, b.Packets[len(b.Packets)-1])
			assert.True(t, wire.HoldsSymbols(slices.Concat(b.Packets...), 3))
		}
	}
	assert.False(t, ls.In.all[0].isAhead(7))
	assert.Less(t, time.Since(start), 8*time.Second, "a deadline for each of the 7 frames")
}

// scriptedFrame makes a frame of five bytes: its kind, number, count, body and time.
func scriptedFrame(step []byte, passes []*wire.Pass, packetBytes int) *transport.Frame {
	kind, number, count, p := step[0]%8, uint64(step[1]%9), int(step[2]%5), passes[int(step[3])%len(passes)]
	sent := []time.Duration{0, time.Millisecond, time.Hour, nettime.Never - 1, nettime.Never}[step[4]%5]
	switch sort := step[3] / 64; {
	case kind == wire.KindResume && sort > 0:
		return wire.Resume(number, p, sent)
	case kind == wire.KindPass && sort > 0:
		return wire.Control(kind, number, p.Signed, sent)
	}
	f := wire.Control(kind, number, bytes.Repeat(step[3:4], count*packetBytes+int(step[4]/250)), sent)
	f.Count = count
	return f
}
