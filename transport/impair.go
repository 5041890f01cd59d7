package transport

import (
	"math/rand/v2"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/seed"
)

// Impairment is how a link mistreats what goes downstream. The receiver
// applies it, so a lost packet has used the wire like any other.
type Impairment struct {
	// Loss is the share of packets lost, in runs of mean length Burst, or
	// independently if that is 0.
	Loss, Burst float64
	// Each frame takes Delay, give or take up to Jitter. Frames keep their order.
	Delay, Jitter time.Duration
	// Rate is in bits per second of frame bodies; 0 is no limit.
	Rate float64
	// Seed and a frame's number fix what happens to that frame.
	Seed uint64
}

// A Shaper applies an Impairment to one link's frames, in their order. It never
// waits, so its caller may keep any clock.
type Shaper struct {
	impairment Impairment
	source     rand.PCG
	random     *rand.Rand
	losses     rules.Losses
	line       nettime.Line
}

// Set gives the link an impairment from now on.
func (s *Shaper) Set(i Impairment) {
	if s.random == nil {
		s.random = rand.New(&s.source)
	}
	s.losses.Set(rules.Loss{Share: i.Loss, Burst: i.Burst})
	s.impairment = i
}

// Carry takes the lost packets out of a frame that was sent at some time, and
// returns when it arrives. A frame that would come after the limit is of no
// use, and so does not hold up the next.
func (s *Shaper) Carry(f *Frame, sent, limit time.Duration) (arrival time.Duration) {
	i, bytes := &s.impairment, len(f.Body)
	delay := i.Delay
	if i.Loss > 0 || i.Jitter > 0 {
		seed.Set(&s.source, i.Seed, f.Number)
		if i.Loss > 0 {
			s.lose(f)
		}
		delay = nettime.Jittered(i.Delay, i.Jitter, s.random.Float64())
	}
	line := s.line
	arrival = line.Carry(sent, bytes, i.Rate, delay)
	if arrival <= limit {
		s.line = line
	}
	return arrival
}

// shaper is the Shaper of a link that waits for its frames itself, in real time.
type shaper struct {
	Shaper
	epoch time.Time
}

func newShaper(i Impairment) *shaper {
	if i == (Impairment{Seed: i.Seed}) {
		return nil
	}
	s := &shaper{epoch: time.Now()}
	s.Set(i)
	return s
}

// apply takes the lost packets out of a frame and returns when it is due.
func (s *shaper) apply(f *Frame) time.Time {
	return s.epoch.Add(s.Carry(f, f.arrived.Sub(s.epoch), nettime.Never))
}

func (s *Shaper) lose(f *Frame) {
	size := packetSize(f.Count, len(f.Body))
	if size == 0 {
		return
	}
	kept := 0
	for i := range f.Count {
		if s.losses.Next(s.random.Float64()) {
			continue
		}
		if kept < i {
			copy(f.Body[kept*size:], f.Body[i*size:(i+1)*size])
		}
		kept++
	}
	f.Count, f.Body = kept, f.Body[:kept*size]
}
