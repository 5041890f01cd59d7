package links

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/multishot-net/multishot/transport"
)

func TestOnlyAConnectionBringsALinkIntoUse(t *testing.T) {
	for from := range states {
		for e := range events {
			isConnected := e == connected || e == calledAgain || from.isConnected() && e != broke && e != left
			assert.Equal(t, isConnected, transitions[from][e].isConnected(), "event %d in state %d", e, from)
		}
		assert.Equal(t, gone, transitions[from][left])
		assert.Equal(t, from == connecting, transitions[from][served] == connecting)
	}
}

func TestALinksLife(t *testing.T) {
	ls, _ := fedBy(t, "a")
	ls.quic = new(connector)
	in := ls.In.all[0]
	for i, step := range []struct {
		happen func()
		then   state
	}{
		{in.skipLateNeighbour, absent},
		{func() { in.serveUpTo(1) }, live},
		{func() { in.giveUp(transport.ErrSilent) }, down},
		{in.skipLateNeighbour, down},
		{func() {
			_, conn := transport.Pipe(in.inbound(), 1, 0)
			in.returned <- conn
			in.adoptReturned()
		}, returning},
		{in.skipLateNeighbour, returning},
		{func() { in.giveUp(io.EOF) }, gone},
	} {
		step.happen()
		assert.Equal(t, step.then, in.state, "step %d", i)
	}
	_, givenUp := in.history(io.EOF)
	assert.Equal(t, "it fell silent", givenUp)
}
