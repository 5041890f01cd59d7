package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// A table is rows that belong together.
type table struct {
	title  string
	rounds int // samples of each side of a row
	rows   []row
}

// A row is the ratio of a value to a baseline.
type row struct {
	name            string
	value, baseline subject
	unit            unit
	atLeast, atMost float64 // the target; zero if there is none
}

// A subject prepares something to be measured, and returns a function that
// takes one sample of it and checks the result.
type subject func() (sampler, error)

type sampler func() (float64, error)

// errUnavailable skips a row.
var errUnavailable = errors.New("not available on this machine")

// A unit says how samples are printed.
type unit struct {
	name string
	size float64
}

var (
	gigabytesPerSecond = unit{"GB/s", 1e9}
	productsPerSecond  = unit{"G multiply-adds/s", 1e9}
	microseconds       = unit{"µs", 1e-6}
)

// format keeps three digits.
func (u unit) format(sample float64) string {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.3g", sample/u.size), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64) + " " + u.name
}

// result holds medians, and the quartiles of the ratio.
type result struct{ value, baseline, ratio, low, high float64 }

// measure samples the two sides in turn, so that both meet the same machine.
func (r row) measure(rounds int) (result, error) {
	var samplers [2]sampler
	var err error
	for side, prepare := range []subject{r.value, r.baseline} {
		if samplers[side], err = prepare(); err != nil {
			return result{}, err
		}
	}
	var values, baselines, ratios []float64
	for round := range rounds {
		var pair [2]float64
		for turn := range pair {
			side := (round + turn) % 2
			if pair[side], err = samplers[side](); err != nil {
				return result{}, err
			}
		}
		values, baselines, ratios = append(values, pair[0]), append(baselines, pair[1]), append(ratios, pair[0]/pair[1])
	}
	return result{quartile(values, 2), quartile(baselines, 2), quartile(ratios, 2), quartile(ratios, 1), quartile(ratios, 3)}, nil
}

func quartile(samples []float64, which int) float64 {
	slices.Sort(samples)
	at := which * (len(samples) - 1)
	return (samples[at/4] + samples[(at+3)/4]) / 2
}

func (r row) verdict(ratio float64) string {
	outcome := map[bool]string{true: "met", false: "MISSED"}
	switch {
	case r.atLeast > 0:
		return fmt.Sprintf("at least %g: %s", r.atLeast, outcome[ratio >= r.atLeast])
	case r.atMost > 0:
		return fmt.Sprintf("at most %g: %s", r.atMost, outcome[ratio <= r.atMost])
	}
	return "-"
}
