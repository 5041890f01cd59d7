package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

// This file puts a topology's settings of nodes and links into words.

func attacksLabel(attacks []topology.Attack) string {
	labels := make([]string, len(attacks))
	for i, attack := range attacks {
		labels[i] = joinGiven(" ", string(attack.Kind), attack.Name, attack.Options)
		if attack.Dimensions > 0 {
			labels[i] += fmt.Sprint(" ", attack.Dimensions)
		}
		if attack.Delay > 0 {
			labels[i] += " " + durationLabel(attack.Delay)
		}
		if attack.Shots != nil {
			labels[i] += fmt.Sprint(" in shots ", attack.Shots)
		}
		if attack.Probability < 1 {
			labels[i] += " at " + human.Percent(attack.Probability)
		}
		labels[i] += momentLabel(" from ", attack.From) + momentLabel(" until ", attack.Until)
	}
	return strings.Join(labels, " + ")
}

// lifeLabel says when a relay is to die and return.
func lifeLabel(node topology.Node) string {
	return momentLabel("dies at ", node.Dies) + momentLabel(", returns at ", node.Returns)
}

// momentLabel is empty without a moment.
func momentLabel(prefix string, m *topology.Moment) string {
	switch {
	case m == nil:
		return ""
	case m.After > 0:
		return prefix + durationLabel(m.After)
	}
	return prefix + "codeword " + human.Count(m.Codeword)
}

func durationLabel(d time.Duration) string {
	if d == 0 {
		return "0"
	}
	return human.Seconds(d.Seconds())
}

func bitRate(bitsPerSecond float64) string {
	if bitsPerSecond == 0 {
		return "unlimited"
	}
	return strings.TrimSuffix(human.Bytes(bitsPerSecond), "B") + "bit/s"
}

// linkLabel gives a link's conditions at the start, and then what changes.
func linkLabel(link topology.Link) string {
	start := conditionsLabel(topology.Change{
		Rate: unlessZero(link.Rate), Delay: unlessZero(link.Delay), Jitter: unlessZero(link.Jitter), Loss: unlessZero(link.Loss), Burst: unlessZero(link.Burst),
	})
	if link.Trace != nil {
		start = joinGiven(" ", "follows the trace", link.Trace.Name()) + ", on average: " + start
	}
	parts := []string{start, optional("queue ", unlessZero(link.Queue), human.Count)}
	for _, outage := range link.Outages {
		parts = append(parts, momentLabel("down from ", &outage.From)+momentLabel(" until ", outage.Until))
	}
	for _, change := range link.Changes {
		parts = append(parts, momentLabel("from ", &change.At)+": "+conditionsLabel(change))
	}
	return joinGiven("; ", parts...)
}

func conditionsLabel(c topology.Change) string {
	return joinGiven(", ", optional("rate ", c.Rate, bitRate), optional("delay ", c.Delay, durationLabel), optional("jitter ", c.Jitter, durationLabel),
		optional("loss ", c.Loss, human.Percent), optional("burst ", c.Burst, human.Number))
}

func unlessZero[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

// optional is empty without a value.
func optional[T any](prefix string, v *T, format func(T) string) string {
	if v == nil {
		return ""
	}
	return prefix + format(*v)
}

func joinGiven(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}
