package node

import (
	"errors"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
)

var errPlannedDeath = errors.New("planned death")

// stream is what all three roles know of the stream: its shape, and how far it has come.
type stream struct {
	config  *nodeconfig.Config
	code    *lilrs.Code
	layout  *wire.Layout
	format  *wire.Format
	time    pacing.Policy
	log     *zap.Logger
	records records

	// payloadBytes is nil until the first pass. Other goroutines read it, and rounds.
	payloadBytes atomic.Pointer[int64]
	rounds       atomic.Int64
}

func (s *stream) hasStarted() bool { return s.payloadBytes.Load() != nil }

// start follows the first pass. Only now are the files of an earlier run replaced.
func (s *stream) start(p *wire.Pass) error {
	s.payloadBytes.Store(&p.PayloadBytes)
	s.log.Info("the stream has started", zap.Int64("bytes", p.PayloadBytes))
	return s.records.open(s.config, s.code, s.time.Place)
}

// enter moves on to a round, unless the node ends here.
func (s *stream) enter(r wire.Round) error {
	s.time.Admit(r)
	switch self := &s.config.Node; {
	case s.time.IsStopping():
		return links.ErrInterrupted
	case self.Dies != nil && self.Returns == nil && s.time.IsPast(*self.Dies):
		return errPlannedDeath
	}
	return nil
}

// depart moves on to a shot of the round.
func (s *stream) depart(r wire.Round, index int) pacing.Shot {
	return s.time.Depart(wire.Shot{Round: r, Index: index})
}
