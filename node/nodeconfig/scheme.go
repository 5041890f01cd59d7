package nodeconfig

import (
	"errors"
	"time"

	"github.com/multishot-net/multishot/topology"
)

// Scheme is how the nodes code, pace and repair. Its zero value is mixing, with
// no check and whole repeats, as fast as the machine goes.
type Scheme struct {
	// CheckSymbols end every packet. The nodes that have the key apply the check.
	CheckSymbols int `yaml:"check_symbols,omitempty"`
	// SecretPerCodeword is unset where one secret of the check serves the whole run.
	SecretPerCodeword bool `yaml:"secret_per_codeword,omitempty"`
	HalfRadius        bool `yaml:"half_radius,omitempty"`
	BelowQUIC         bool `yaml:"below_quic,omitempty"`
	// Live is set in a tunnel, whose payload comes as the run goes.
	Live bool `yaml:"live,omitempty"`
	// Routes, if not 0, is how many routes packets are forwarded along.
	Routes int `yaml:"routes,omitempty"`
	// Hold is the topology's if that is below 1, and otherwise nil.
	Hold   *float64 `yaml:"hold,omitempty"`
	Pace   *Pace    `yaml:"pace,omitempty"`
	Repair *Repair  `yaml:"repair,omitempty"`
	Sample *Sample  `yaml:"sample,omitempty"`
}

// Pace gives every node the source's timetable.
type Pace struct {
	// New codewords fall due Interval seconds apart, or else at this Share of the fastest pace.
	Interval float64 `yaml:"interval_seconds,omitempty"`
	Share    float64 `yaml:"share,omitempty"`
	Poisson  bool    `yaml:"poisson,omitempty"`
	Seed     uint64  `yaml:"seed,omitempty"`
	// Slowest are the links that may set the shot period. Here a link's Delay is the way to it from the source.
	Slowest []topology.Link `yaml:"slowest,omitempty"`
	// Unpaced is for the virtual clock at full speed, where no shot is ever late.
	// Otherwise this node closes a shot Close after it has left the source.
	Unpaced bool          `yaml:"unpaced,omitempty"`
	Close   time.Duration `yaml:"close"`
	// RoundTrip is from a shot's leaving until the source has every request about it.
	RoundTrip time.Duration `yaml:"round_trip"`
	// Later has the longer times that the links' changes call for.
	Later []LaterTimes `yaml:"later,omitempty"`
	// Paths stand in place of those three where rates or delays vary with time. They are the
	// links that lead to this node, or all for a source, each after those that lead to its sender.
	Paths []Hop `yaml:"paths,omitempty"`
	// Grace is this node's part of Close, below QUIC, where lateness is real.
	Grace time.Duration `yaml:"grace,omitempty"`
}

// A Hop is a link before a node, whose times decide when a shot is due there.
type Hop struct {
	Link topology.Link `yaml:"link"`
	// Grace is how much longer its receiver may wait than its sender.
	Grace time.Duration `yaml:"grace,omitempty"`
}

// LaterTimes are the least that a Pace has from a moment on.
type LaterTimes struct {
	From      topology.Moment `yaml:"from"`
	Close     time.Duration   `yaml:"close"`
	RoundTrip time.Duration   `yaml:"round_trip"`
}

// Repair is the shape of incremental repair.
type Repair struct {
	// Batch is the codewords that one request covers, and InFlight the most
	// batches whose requests the source has not heard yet.
	Batch    int `yaml:"batch"`
	InFlight int `yaml:"in_flight"`
	// Cut is the packets of a full shot that can reach every sink.
	Cut int `yaml:"cut"`
}

// Sample says which codewords a node sketches, so that pollution can be measured.
type Sample struct {
	// Seed picks one in Every.
	Every int    `yaml:"every"`
	Seed  uint64 `yaml:"seed"`
}

func (s Scheme) check() error {
	p, r := s.Pace, s.Repair
	if s.CheckSymbols < 0 || s.Routes < 0 || s.Hold != nil && !(0 <= *s.Hold && *s.Hold < 1) ||
		s.Sample != nil && s.Sample.Every < 1 ||
		p != nil && (!(max(p.Interval, p.Share) > 0) || min(p.Close, p.RoundTrip, p.Grace) < 0) ||
		r != nil && min(r.Batch, r.InFlight, r.Cut) < 1 {
		return errors.New("check_symbols, routes, hold, pace, repair or sample is out of range; run multishot prepare again")
	}
	return nil
}
