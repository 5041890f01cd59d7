package node

import (
	"errors"
	"time"

	"github.com/multishot-net/multishot/transport"
)

// requests gathers what the sinks downstream lack after each pass. It has a
// goroutine of its own, so that later passes go out meanwhile.
type requests struct {
	node      *Node
	questions chan question
	done      chan struct{}
	sources   []requester
}

// question is a pass that has been sent.
type question struct {
	pass *pass
	// number is that of the frame after the pass, which the answers carry.
	number uint64
	// links are the outgoing links that will answer; the others are nil.
	links []*transport.Link
}

// requester is what the goroutine remembers of a link.
type requester struct {
	link *transport.Link
	// early is an answer to a later question.
	early    *transport.Frame
	isAbsent bool
}

// inFlight is the most passes that the source has not heard about.
func (n *Node) inFlight() int {
	if n.config.Repair == nil {
		return 1
	}
	return n.config.Repair.InFlight
}

// gatherRequests calls deliver with each question's answer, in their order.
func (n *Node) gatherRequests(deliver func(question, selection)) *requests {
	r := &requests{node: n, questions: make(chan question, n.inFlight()), done: make(chan struct{}), sources: make([]requester, len(n.out.links))}
	links := n.out.links
	go func() {
		defer close(r.done)
		for q := range r.questions {
			union := newSelection(q.pass.count, n.format.sizedShots)
			for i, l := range q.links {
				if wanted, ok := r.hear(&r.sources[i], l, links[i], q); ok {
					union.add(wanted, q.pass.chosen)
				}
			}
			deliver(q, union)
		}
	}()
	return r
}

// ask is for the pass whose last shot has just gone out. A relay that is only declared
// dead or stalled asks too: a real source would time out and send again.
func (r *requests) ask() {
	out := &r.node.out
	q := question{pass: out.current, number: out.next, links: make([]*transport.Link, len(out.links))}
	for i, link := range out.links {
		if link.isLive() && link.owed == out.next {
			q.links[i] = link.link
		}
	}
	r.questions <- q
}

// close answers the open questions first, so that a relay's planned death loses the same ones in every run.
func (r *requests) close() {
	close(r.questions)
	<-r.done
}

// hear returns a link's answer, unless that is late or the link has ended.
func (r *requests) hear(from *requester, l *transport.Link, out *output, q question) (selection, bool) {
	n := r.node
	if l == nil {
		return selection{}, false
	}
	if from.link != l {
		*from = requester{link: l}
	}
	var w wait
	if !from.isAbsent {
		w = out.allow(n.config.SendDeadline)
	}
	for {
		start, f, err := time.Now(), from.early, error(nil)
		if from.early = nil; f == nil {
			f, err = w.receive(l)
		}
		switch {
		case errors.Is(err, errNotYet):
			continue
		case errors.Is(err, transport.ErrDeadline):
			from.isAbsent = true
			out.unanswered.Add(1)
			return selection{}, false
		case err != nil:
			return selection{}, false
		case f.Kind == kindWant && f.Number > q.number:
			from.early = f
			return selection{}, false
		}
		wanted, ok := parseSelection(f.Body, q.pass.count, n.format.sizedShots)
		isWant, isCurrent, arrived := f.Kind == kindWant, f.Number == q.number, f.Arrived()
		f.Release()
		switch {
		case isWant && isCurrent && ok:
			// With a timetable, the source allows for the way back.
			if from.isAbsent = false; n.time.pace == nil && !n.config.BelowQUIC && out.spec.Delay > 0 {
				n.sleep(out.spec.Delay - time.Since(arrived))
			}
			return wanted, true
		case isWant && !isCurrent && from.isAbsent:
			from.isAbsent, w = false, out.allow(n.config.SendDeadline)
		case !isWant || isCurrent:
			n.refuse(malformedFrame, 1, out.name)
		}
		if w.charge(start); w.left <= 0 {
			return selection{}, false
		}
	}
}
