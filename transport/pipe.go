package transport

import (
	"context"
	"sync/atomic"
	"time"
)

// Pipe returns the two ends of a link in memory, which holds queue frames. A
// hushed pipe ends after the timeout, as a QUIC link does.
func Pipe(inbound Inbound, queue int, timeout time.Duration) (upstream, downstream *Link) {
	life, end := context.WithCancelCause(context.Background())
	forward, back := make(chan *Frame, queue), make(chan *Frame, answerQueue)
	upstream = newLink(life, end, forward, back, Inbound{Limits: answerLimits})
	downstream = newLink(life, end, back, forward, inbound)
	shared := &pipe{end: end, timeout: timeout}
	upstream.carrier, downstream.carrier = shared, shared
	return upstream, downstream
}

type pipe struct {
	end     context.CancelCauseFunc
	timeout time.Duration
	muted   atomic.Pointer[time.Timer]
}

func (p *pipe) hush() {
	p.muted.Store(time.AfterFunc(p.timeout, func() { p.end(ErrSilent) }))
}

func (*pipe) flushed() <-chan struct{} {
	done := make(chan struct{})
	close(done)
	return done
}

func (p *pipe) shutDown() {
	if muted := p.muted.Load(); muted != nil {
		muted.Stop()
	}
}

func (*pipe) silence() time.Duration { return 0 }

func (*pipe) traffic() Traffic { return Traffic{} }
