//go:build !linux && !darwin

package main

import "time"

var started = time.Now()

// threadTime is the wall clock, for want of a fine CPU clock.
func threadTime() time.Duration { return time.Since(started) }
