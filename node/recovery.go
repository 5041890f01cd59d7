package node

import (
	"time"

	"github.com/multishot-net/multishot/node/internal/wire"
)

const (
	// mostPolls bounds the repairs that a relay can cause by feigning interruptions.
	mostPolls = 8
	// probeInterval is how often a source that has nothing left to send looks for the missing sinks.
	probeInterval = 100 * time.Millisecond
)

// A batch is what the source remembers of some consecutive codewords until the sinks have them.
type batch struct {
	first, count int
	// attempts have been sent, of which spare do not count as retries.
	attempts, spare int
	// unheard are the attempts since the last poll about which a sink's request is missing.
	unheard, polls int
	needsPoll      bool
}

// recovery fills the gaps that real interruptions leave. While a sink is out of
// reach, requests come without its part. The source remembers those batches, and
// polls the sinks about them once a whole request has come again.
type recovery struct {
	unsure []batch
	// isPartial is true of the latest request, and has been since that time.
	isPartial  bool
	since      time.Duration
	hasGivenUp bool
}

// hear notes the request about a batch's pass.
func (r *recovery) hear(b *batch, p *wire.Pass, isPartial bool, now time.Duration) {
	if !r.isPartial {
		r.since = now
	}
	r.isPartial = isPartial
	b.needsPoll = b.needsPoll || isPartial
	if isPartial && !p.IsPoll() {
		b.unheard++
	}
}

// keep takes a batch that no sink within reach asks for any more, and reports whether it will be polled.
func (r *recovery) keep(b batch) bool {
	isUnsure := b.needsPoll && b.count > 0 && b.polls < mostPolls && !r.hasGivenUp
	if isUnsure {
		r.unsure = append(r.unsure, b)
	}
	return isUnsure
}

func (r *recovery) isWaiting() bool { return len(r.unsure) > 0 }

func (r *recovery) mayPoll() bool { return r.isWaiting() && (!r.isPartial || r.hasGivenUp) }

func (r *recovery) nextPoll() batch {
	b := r.unsure[0]
	r.unsure = r.unsure[1:]
	b.spare, b.unheard, b.polls, b.needsPoll = b.spare+b.unheard, 0, b.polls+1, false
	return b
}

// giveUpAfter ends the wait for a sink that has been away for too long. The others
// are still polled once, since they may have been interrupted meanwhile.
func (r *recovery) giveUpAfter(patience, now time.Duration) {
	r.hasGivenUp = r.isPartial && now-r.since >= patience
}
