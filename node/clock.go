package node

import "time"

// clock ties network times, which package nettime explains, to the world.
type clock interface {
	// start fixes the instant of network time 0.
	start(epoch time.Time)
	// reach waits for a network time, and returns the time that it then is.
	reach(t time.Duration) time.Duration
	date(t time.Duration) time.Time
	// timeOf is the inverse of date.
	timeOf(instant time.Time) time.Duration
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

func (c *realClock) reach(t time.Duration) time.Duration {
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

func (c *realClock) date(t time.Duration) time.Time         { return c.epoch.Add(t) }
func (c *realClock) timeOf(instant time.Time) time.Duration { return instant.Sub(c.epoch) }

// virtualClock is at whatever time it is asked for, and starts at the Unix epoch.
type virtualClock struct{}

func (virtualClock) start(time.Time)                        {}
func (virtualClock) reach(t time.Duration) time.Duration    { return t }
func (virtualClock) date(t time.Duration) time.Time         { return time.Unix(0, int64(t)) }
func (virtualClock) timeOf(instant time.Time) time.Duration { return time.Duration(instant.UnixNano()) }
