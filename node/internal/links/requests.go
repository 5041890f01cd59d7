package links

import (
	"errors"

	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// A Request is what the sinks downstream lack after a pass.
type Request struct {
	Pass *wire.Pass
	// Number is that of the frame after the pass, which its frames carry.
	Number uint64
	wire.Want
}

// requests has a goroutine of its own, so that later passes go out while it waits for answers.
type requests struct {
	questions chan question
	done      chan struct{}
}

// A question is a request in the making.
type question struct {
	Request
	// conns has an entry for each outgoing link, which is nil unless it will answer.
	conns []*transport.Link
}

// GatherRequests calls deliver after each Ask, in their order, with the union of the links' requests.
func (outs *Outputs) GatherRequests(deliver func(Request)) {
	r := &requests{questions: make(chan question, InFlight(outs.config)), done: make(chan struct{})}
	outs.requests = r
	listeners := make([]listener, len(outs.used))
	for i, out := range outs.used {
		listeners[i].out = out
	}
	go func() {
		defer close(r.done)
		for q := range r.questions {
			for i, conn := range q.conns {
				if conn != nil {
					q.Join(listeners[i].hear(conn, q.Request), q.Pass)
				}
			}
			deliver(q.Request)
		}
	}()
}

// InFlight is the most passes that the source has not heard about.
func InFlight(c *nodeconfig.Config) int {
	if c.Repair == nil {
		return 1
	}
	return c.Repair.InFlight
}

// Ask is for the pass whose last shot has just gone out. A relay that is only declared
// dead or stalled asks too: a real source would time out and send again.
func (outs *Outputs) Ask() {
	request := Request{Pass: outs.current, Number: outs.Next, Want: outs.format.NewWant(outs.current)}
	q := question{request, make([]*transport.Link, len(outs.used))}
	for i, out := range outs.used {
		if out.isConnected() && out.owed == outs.Next {
			q.conns[i] = out.conn
		} else if out.mayServe() {
			q.MissesLink = true
		}
	}
	outs.requests.questions <- q
}

// closeRequests answers the open questions first, so that a relay's planned death loses the same ones in every run.
func (outs *Outputs) closeRequests() {
	if r := outs.requests; r != nil {
		close(r.questions)
		<-r.done
	}
}

// A listener is what the goroutine remembers of one link.
type listener struct {
	out  *Output
	conn *transport.Link
	// early is an answer to a later question.
	early *transport.Frame
	// isBehind is set while its answers are not waited for.
	isBehind bool
}

// hear returns a link's answer. That is empty if it is late, or the link has ended.
func (l *listener) hear(conn *transport.Link, q Request) wire.Want {
	out, missed := l.out, wire.Want{MissesLink: true}
	if l.conn != conn {
		*l = listener{out: out, conn: conn}
	}
	w := out.allow(out.config.SendDeadline)
	for {
		f, err := l.next(&w)
		switch {
		case errors.Is(err, pacing.ErrNotYet):
			continue
		case errors.Is(err, transport.ErrDeadline):
			l.isBehind = true
			out.unanswered.Add(1)
			return missed
		case err != nil:
			return wire.Want{MissesLink: !out.isFinal(err)}
		case f.Kind != wire.KindWant:
			out.refuse(malformedFrame, 1)
		case f.Number > q.Number:
			l.early = f
			return missed
		case f.Number < q.Number: // the neighbour is catching up
			l.isBehind = false
		default:
			if want, ok := out.format.ParseWant(f.Body, q.Pass); ok {
				l.isBehind = false
				out.time.DelayRequest(f, out.modelled.Delay)
				f.Release()
				return want
			}
			out.refuse(malformedFrame, 1)
		}
		f.Release()
		if !w.ChargeJunk() {
			return missed
		}
	}
}

func (l *listener) next(w *pacing.Wait) (*transport.Frame, error) {
	switch f := l.early; {
	case f != nil:
		l.early = nil
		return f, nil
	case l.isBehind:
		return w.Poll(l.conn)
	}
	return w.Receive(l.conn)
}
