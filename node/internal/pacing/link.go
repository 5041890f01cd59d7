package pacing

import (
	"math"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/topology"
)

// A Link keeps one link's course up to date with its changes by codeword.
type Link struct {
	topology.Link
	course nettime.Course
	// nextChange is the number of codewords from which the course is out of date.
	nextChange int
}

// CourseOf returns a link's conditions over time, at the node's place in the stream.
func (p *Place) CourseOf(l *Link) *nettime.Course {
	if p.progress < l.nextChange {
		return &l.course
	}
	l.course, l.nextChange = l.Course(p.progress), math.MaxInt
	for _, c := range l.Changes {
		if c.At.Codeword > p.progress {
			l.nextChange = min(l.nextChange, c.At.Codeword)
		}
	}
	return &l.course
}
