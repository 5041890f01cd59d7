package pacing

import "time"

// A Clock ties network times, which package nettime explains, to the world.
type Clock interface {
	// Reach waits for a network time, and returns the time that it then is.
	Reach(t time.Duration) time.Duration
	// Date returns the instant of a network time.
	Date(t time.Duration) time.Time
	// TimeOf is the inverse of Date.
	TimeOf(instant time.Time) time.Duration

	// start fixes the instant of network time 0.
	start(epoch time.Time)
	// patience is the real time that a node waits for a neighbour, given its deadline.
	patience(deadline time.Duration) time.Duration
}

// realClock sleeps. What it wakes late by is the machine's lag.
type realClock struct {
	epoch   time.Time
	stopped <-chan struct{}
	timer   *time.Timer
}

func (c *realClock) start(epoch time.Time) {
	// An instant from another process lacks the monotonic reading, which this gives it.
	now := time.Now()
	c.epoch = now.Add(epoch.Sub(now))
}

func (c *realClock) Reach(t time.Duration) time.Duration {
	now := time.Since(c.epoch)
	if now >= t {
		return now
	}
	if c.timer == nil {
		c.timer = time.NewTimer(t - now)
	} else {
		c.timer.Reset(t - now)
	}
	select {
	case <-c.timer.C:
	case <-c.stopped:
	}
	return time.Since(c.epoch)
}

func (c *realClock) Date(t time.Duration) time.Time              { return c.epoch.Add(t) }
func (c *realClock) TimeOf(instant time.Time) time.Duration      { return instant.Sub(c.epoch) }
func (*realClock) patience(deadline time.Duration) time.Duration { return deadline }

// virtualClock is at whatever time it is asked for, and starts at the Unix epoch.
type virtualClock struct{}

func (virtualClock) start(time.Time)                        {}
func (virtualClock) Reach(t time.Duration) time.Duration    { return t }
func (virtualClock) Date(t time.Duration) time.Time         { return time.Unix(0, int64(t)) }
func (virtualClock) TimeOf(instant time.Time) time.Duration { return time.Duration(instant.UnixNano()) }

// patience is longer than any machine is slow, since slowness must decide nothing on this clock.
func (virtualClock) patience(time.Duration) time.Duration { return 24 * time.Hour }
