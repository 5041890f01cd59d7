package transport

import (
	"math/rand/v2"
	"time"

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

type shaper struct {
	Impairment
	source rand.PCG
	random *rand.Rand
	// The Gilbert model: the chance of a loss after a loss, and after an arrival.
	afterLoss, afterArrival float64
	lossChance              float64
	// idle is when the link has sent all that came so far.
	idle time.Time
}

func newShaper(i Impairment) *shaper {
	if i.Loss == 0 && i.Delay == 0 && i.Jitter == 0 && i.Rate == 0 {
		return nil
	}
	s := &shaper{Impairment: i, afterLoss: i.Loss, afterArrival: i.Loss, lossChance: i.Loss}
	s.random = rand.New(&s.source)
	if i.Burst > 0 && i.Loss < 1 {
		s.afterLoss = 1 - 1/i.Burst
		s.afterArrival = i.Loss / (i.Burst * (1 - i.Loss))
	}
	return s
}

// apply takes the lost packets out of a frame and returns when it is due.
func (s *shaper) apply(f *Frame) time.Time {
	seed.Set(&s.source, s.Seed, f.Number)
	due := f.arrived
	if s.Rate > 0 {
		if s.idle.After(due) {
			due = s.idle
		}
		due = due.Add(time.Duration(float64(8*len(f.Body)) / s.Rate * float64(time.Second)))
		s.idle = due
	}
	if s.Loss > 0 {
		s.lose(f)
	}
	return due.Add(s.Delay + time.Duration((2*s.random.Float64()-1)*float64(s.Jitter)))
}

func (s *shaper) lose(f *Frame) {
	size := packetSize(f.Count, len(f.Body))
	if size == 0 {
		return
	}
	kept := 0
	for i := range f.Count {
		if s.random.Float64() < s.lossChance {
			s.lossChance = s.afterLoss
			continue
		}
		s.lossChance = s.afterArrival
		if kept < i {
			copy(f.Body[kept*size:], f.Body[i*size:(i+1)*size])
		}
		kept++
	}
	f.Count, f.Body = kept, f.Body[:kept*size]
}
